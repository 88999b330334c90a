//! Reads CSV, xlsx, Parquet and JSON Lines files into kmac tables.
