//! A kmac lineup as one self-contained HTML page.
