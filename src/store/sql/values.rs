//! What goes into a statement, and what comes out.

use rusqlite::types::{FromSql, Value, ValueRef};

pub enum Row<'a> {
    Sqlite(&'a rusqlite::Row<'a>),
    Values(&'a [Value]),
}

impl Row<'_> {
    pub fn get_ref(&self, column: usize) -> rusqlite::Result<ValueRef<'_>> {
        match self {
            Self::Sqlite(row) => row.get_ref(column),
            Self::Values(values) => values
                .get(column)
                .map(ValueRef::from)
                .ok_or(rusqlite::Error::InvalidColumnIndex(column)),
        }
    }

    pub fn get<T: FromSql>(&self, column: usize) -> rusqlite::Result<T> {
        Ok(T::column_result(self.get_ref(column)?)?)
    }
}

pub trait Parameter {
    fn value(&self) -> ValueRef<'_>;
}

macro_rules! parameters {
    ($($kind:ty: $own:ident => $value:expr;)+) => {$(
        impl Parameter for $kind {
            fn value(&self) -> ValueRef<'_> {
                let $own = self;
                $value
            }
        }
    )+};
}

parameters! {
    str: own => own.into();
    String: own => own.as_str().into();
    [u8]: own => own.into();
    [u8; 32]: own => own[..].into();
    i64: own => ValueRef::Integer(*own);
    u32: own => ValueRef::Integer((*own).into());
    bool: own => ValueRef::Integer((*own).into());
    f64: own => ValueRef::Real(*own);
}

impl<T: Parameter + ?Sized> Parameter for &T {
    fn value(&self) -> ValueRef<'_> {
        T::value(self)
    }
}

impl<T: Parameter> Parameter for Option<T> {
    fn value(&self) -> ValueRef<'_> {
        self.as_ref().map_or(ValueRef::Null, T::value)
    }
}

pub trait Parameters {
    fn with<T>(&self, run: impl FnOnce(&[ValueRef<'_>]) -> T) -> T;
}

impl Parameters for () {
    fn with<T>(&self, run: impl FnOnce(&[ValueRef<'_>]) -> T) -> T {
        run(&[])
    }
}

impl<Own: Parameter> Parameters for [Own; 1] {
    fn with<T>(&self, run: impl FnOnce(&[ValueRef<'_>]) -> T) -> T {
        run(&[self[0].value()])
    }
}

/// Each tuple of two or more is a list of parameters, and can be read from a row.
macro_rules! tuples {
    ($last:ident) => {};
    ($first:ident $($rest:ident)+) => {
        tuples!(@one $first $($rest)+);
        tuples!($($rest)+);
    };
    (@one $($name:ident)+) => {
        impl<$($name: Parameter),+> Parameters for ($($name,)+) {
            #[expect(non_snake_case, reason = "each value is named after its type")]
            fn with<T>(&self, run: impl FnOnce(&[ValueRef<'_>]) -> T) -> T {
                let ($($name,)+) = self;
                run(&[$($name.value()),+])
            }
        }

        impl<$($name: FromSql),+> TryFrom<&Row<'_>> for ($($name,)+) {
            type Error = rusqlite::Error;

            fn try_from(row: &Row<'_>) -> rusqlite::Result<Self> {
                let mut columns = 0..;
                Ok(($(row.get::<$name>(columns.next().unwrap_or_default())?,)+))
            }
        }
    };
}

tuples!(A B C D E F G H I J);
