# shellcheck shell=bash
# Installing tools, for the scripts in .ci and packaging. They run in the repository's top folder.

# Installs those of these Debian packages that are missing.
install_packages() {
  local sudo
  sudo=$([ "$(id -u)" = 0 ] || echo sudo)
  [ "$(dpkg-query --show --showformat '${db:Status-Status}\n' "$@" 2>&1 | sort -u)" != installed ] || return 0
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
}

# Puts the project's Python environment first on the PATH, and passes the arguments to `pip install` there.
use_python() {
  [ -f target/python/pyvenv.cfg ] || "$(command -v python3 || echo python)" -m venv --system-site-packages target/python
  PATH=$PWD/target/python/bin:$PWD/target/python/Scripts:$PATH
  python -m pip install --quiet --disable-pip-version-check "$@"
}

# Lets "${CARGO:-cargo}" build for x86_64-pc-windows-gnu on Debian 12, in a folder of its own.
use_mingw() {
  export CARGO_TARGET_DIR=$PWD/target/windows
  install_packages gcc-mingw-w64-x86-64
  [ ! -d "$(rustc --print target-libdir --target x86_64-pc-windows-gnu)" ] || return 0
  # Without rustup's standard library for Windows, Debian's compiler builds one from source.
  install_packages rustc-web cargo-web rust-web-src
  export CARGO=/usr/bin/cargo RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind
}
