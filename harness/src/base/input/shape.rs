//! Values that may be written in more than one shape.
//!
//! serde's untagged enums would do, but they lose the position and the cause of a mistake.

use std::fmt;
use std::marker::PhantomData;

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer, StrDeserializer};
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess};

/// A value with a short form, which is a scalar or a list, and a full form, which is a map.
#[derive(Debug, Clone, JsonSchema)]
#[schemars(untagged, inline)]
pub(crate) enum ShortOrFull<S, M> {
    Short(S),
    Full(M),
}

impl<'de, S: Deserialize<'de>, M: Deserialize<'de>> Deserialize<'de> for ShortOrFull<S, M> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input
            .deserialize_any(ShapeVisitor(PhantomData))
            .map(|shape| match shape {
                Shape::Scalar(short) | Shape::List(short) => Self::Short(short),
                Shape::Map(full) => Self::Full(full),
            })
    }
}

/// A list that may be written without brackets if it has one item.
#[derive(Debug, Clone)]
pub(crate) struct OneOrMany<T>(pub Vec<T>);

impl<T> Default for OneOrMany<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input
            .deserialize_any(ShapeVisitor(PhantomData))
            .map(|shape| match shape {
                Shape::Scalar(one) | Shape::Map(one) => Self(vec![one]),
                Shape::List(all) => Self(all),
            })
    }
}

impl<T: JsonSchema> JsonSchema for OneOrMany<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        format!("Many{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        ShortOrFull::<Vec<T>, T>::json_schema(generator)
    }
}

enum Shape<S, L, M> {
    Scalar(S),
    List(L),
    Map(M),
}

struct ShapeVisitor<S, L, M>(PhantomData<(S, L, M)>);

impl<'de, S, L, M> de::Visitor<'de> for ShapeVisitor<S, L, M>
where
    S: Deserialize<'de>,
    L: Deserialize<'de>,
    M: Deserialize<'de>,
{
    type Value = Shape<S, L, M>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        S::deserialize(StrDeserializer::new(text)).map(Shape::Scalar)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        L::deserialize(SeqAccessDeserializer::new(items)).map(Shape::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
        M::deserialize(MapAccessDeserializer::new(entries)).map(Shape::Map)
    }
}
