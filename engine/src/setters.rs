//! A macro for the `with_` methods of option structs. It is in this crate because the other crates
//! build on this one.

/// Defines a public method for each line `with_limit(most: u32) => limit = Some(most);`, which sets
/// that field and returns the options. Give all lines a doc comment, or none: it then links to the
/// field.
#[doc(hidden)]
#[macro_export]
macro_rules! setters {
    ($($method:ident($($argument:ident: $type:ty),+) => $field:ident = $value:expr;)+) => {
        $crate::setters! {$(
            #[doc = concat!("Sets [`", stringify!($field), "`](Self::", stringify!($field), ").")]
            $method($($argument: $type),+) => $field = $value;
        )+}
    };
    ($(
        $(#[$doc:meta])+
        $method:ident($($argument:ident: $type:ty),+) => $($field:ident).+ = $value:expr;
    )+) => {$(
        $(#[$doc])+
        #[must_use]
        pub fn $method(mut self, $($argument: $type),+) -> Self {
            self.$($field).+ = $value;
            self
        }
    )+};
}
