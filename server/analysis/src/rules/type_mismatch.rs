manual! {
    /// Some valid input breaks a declared or required type.
}
pub fn check(_: &mut super::check::Check) {}
