//! CSPM.

pub fn export(_: &str, _: &[super::Subject]) -> Result<super::Export, super::Refusal> {
    Err(super::Refusal::Unsupported("there is no encoding for it".to_owned()))
}
