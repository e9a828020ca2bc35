//! Joins the JSON replies of several requests into one reply of the same shape, which the `read`
//! layer then takes for one snapshot.

use chrono::Utc;
use serde_json::Value;

use crate::live::fault::Fault;
use crate::live::reader::Reader;

/// Parses one reply, which must pass `is_expected`. Otherwise an error that came with status 200
/// would vanish among the good pages.
pub(super) fn parse(
    reply: &[u8],
    reader: &Reader,
    is_expected: impl Fn(&Value) -> bool,
) -> Result<Value, Fault> {
    serde_json::from_slice(reply).ok().filter(is_expected).ok_or_else(|| {
        // The reader knows best how to describe a reply that is cut off, an error or a web page.
        let fault = reader.read("the reply", reply, Utc::now()).err();
        fault.unwrap_or_else(|| Fault::new("the reply is incomplete, or is another service's"))
    })
}

/// Concatenates arrays and merges objects. Any other value is that of the first page.
pub(super) fn join(pages: impl IntoIterator<Item = Value>) -> Vec<u8> {
    let mut joined = Value::Null;
    pages.into_iter().for_each(|page| merge(&mut joined, page));
    joined.to_string().into_bytes()
}

pub(super) fn merge(joined: &mut Value, page: Value) {
    match (joined, page) {
        (Value::Array(all), Value::Array(more)) => all.extend(more),
        (Value::Object(all), Value::Object(more)) => {
            for (key, value) in more {
                merge(all.entry(key).or_insert(Value::Null), value);
            }
        }
        (joined @ Value::Null, page) => *joined = page,
        _ => {}
    }
}

/// The items of a list. Some services give null for no items, and a bare item for one.
pub(super) fn items(list: &Value) -> &[Value] {
    match list {
        Value::Array(items) => items,
        Value::Null => &[],
        item => std::slice::from_ref(item),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn pages_are_joined_at_every_depth() {
        let first = json!({ "spot": 1, "rows": [1], "map": { "a": [1] } });
        let second = json!({ "spot": 2, "rows": [2], "map": { "a": [2], "b": [3] } });
        let expected = r#"{"spot":1,"rows":[1,2],"map":{"a":[1,2],"b":[3]}}"#;
        assert_eq!(join([first, second]), expected.as_bytes());
    }

    #[test]
    fn one_item_and_none_are_lists_too() {
        let lists = [json!([1, 2]), json!({ "x": 1 }), json!("2024-03-15"), json!(null)];
        assert_eq!(lists.map(|list| items(&list).len()), [2, 1, 1, 0]);
    }
}
