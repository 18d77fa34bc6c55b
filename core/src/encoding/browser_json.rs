//! Reads JSON with the browser's parser.
//!
//! All that a tab reads was written by a program, so it needs no account of what is wrong.
//! `serde_json` and `serde-wasm-bindgen` give one, and the code that words it would be a twentieth of
//! a phone's first load.

use std::fmt::Display;

use js_sys::wasm_bindgen::{JsCast, JsValue};
use js_sys::{Array, JSON, Object};
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, Visitor};

/// Text that is no JSON, or not of the type that was asked for.
#[derive(Debug, thiserror::Error)]
#[error("This is not the JSON that was expected.")]
pub struct Unexpected;

impl de::Error for Unexpected {
    fn custom<T: Display>(_: T) -> Self {
        Self
    }
}

/// The value in `text`. Enums must have their tag inside, or lie within one that has.
pub fn read<T: DeserializeOwned>(text: &str) -> Result<T, Unexpected> {
    T::deserialize(Json(JSON::parse(text).map_err(|_| Unexpected)?))
}

struct Json(JsValue);

impl<'de> Deserializer<'de> for Json {
    type Error = Unexpected;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unexpected> {
        let value = self.0;
        if let Some(text) = value.as_string() {
            visitor.visit_str(&text)
        } else if let Some(number) = value.as_f64() {
            match number as u64 {
                whole if whole as f64 == number => visitor.visit_u64(whole),
                _ => visitor.visit_f64(number),
            }
        } else if let Some(truth) = value.as_bool() {
            visitor.visit_bool(truth)
        } else if value.is_null() {
            visitor.visit_unit()
        } else if let Some(list) = value.dyn_ref::<Array>() {
            visitor.visit_seq(SeqDeserializer::new(list.iter().map(Self)))
        } else {
            let entries = Object::entries(value.unchecked_ref::<Object>());
            let pairs = entries.iter().map(Array::unchecked_from_js);
            let fields = pairs.map(|pair: Array| (Self(pair.get(0)), Self(pair.get(1))));
            visitor.visit_map(MapDeserializer::new(fields))
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unexpected> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unexpected> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map struct enum identifier
    }
}

impl IntoDeserializer<'_, Unexpected> for Json {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
