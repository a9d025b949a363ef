#!/usr/bin/env bash
# Installs code-server, which is VS Code served to a browser, into the folder given.
# Needs Node.js 20 with its headers, g++, make, python3 and ripgrep.
set -euo pipefail
version=4.100.3
folder=${1:?usage: install-workbench.sh FOLDER}
[ "$(cat "$folder/version" 2>/dev/null)" != "$version $(node --version)" ] || exit 0

rm -rf "$folder/package"
mkdir -p "$folder"
cd "$folder"
archive=$(npm pack --silent "code-server@$version")
tar -xzf "$archive"
rm "$archive"

# The packages' own install scripts download binaries, so the few native modules in use are compiled here.
export npm_config_build_from_source=true npm_config_loglevel=error
npm_config_nodedir=$(dirname "$(dirname "$(realpath "$(command -v node)")")")
export npm_config_nodedir
for part in package package/lib/vscode package/lib/vscode/extensions; do
  (cd "$part" && npm install --omit=dev --ignore-scripts --no-audit --no-fund)
done
(cd package && npm rebuild --ignore-scripts=false argon2)
(cd package/lib/vscode && npm rebuild --ignore-scripts=false @vscode/spdlog native-watchdog)

modules=package/lib/vscode/node_modules
ln -s node_modules "$modules.asar"
mkdir -p "$modules/@vscode/ripgrep/bin"
ln -s "$(command -v rg)" "$modules/@vscode/ripgrep/bin/rg"
echo "$version $(node --version)" >version
