//! The foreign functions whose calls the model can do without.

/// Functions and methods that neither send, nor wait for a time, nor change what the model keeps.
const HARMLESS: &str = "if for while switch sizeof printf fprintf sprintf snprintf puts putchar getchar fflush flush \
    rand random srand srandom time clock atoi atof abs fabs sqrt floor ceil min max strcmp strncmp strlen strcpy strcat \
    string to_string c_str getName getIndex getTypeName getSignalName slotName UMLRTTimespec getclock int bool double float";

pub fn is_harmless(function: &str) -> bool {
    HARMLESS.split_whitespace().any(|known| known == function.strip_prefix("std::").unwrap_or(function))
}
