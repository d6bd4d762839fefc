//! Reading an API's reply, which is a JSON object with one long list in it.
//!
//! The items of the list are handed over as they arrive, so a reply may be larger than memory.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};
use url::Url;

use crate::inventory::{FileFacts, FileVersion};
use crate::limits::remote::{MAX_JSON_ITEM_BYTES, MAX_SHOWN_ERROR_CHARS};
use crate::maven::Sha1Digest;
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::listing::ListingAnswer;
use crate::remote::network::connection::{RedirectRange, WebConnection, WebReply, body_error};

/// The members of a JSON object.
pub type JsonMembers = Map<String, Value>;

/// A request to an API.
pub struct ApiRequest<'a> {
    pub url: Url,
    /// The key of the folder that it is about, which chooses the login.
    pub key: &'a str,
    /// The name of the reply's list.
    pub list_name: &'a str,
    pub max_bytes: u64,
}

impl ApiRequest<'_> {
    /// Makes one attempt, and returns the reply's other members.
    pub fn send(
        &self,
        connection: &WebConnection,
        on_item: &mut dyn FnMut(Value) -> RequestResult<()>,
    ) -> RequestResult<ListingAnswer<JsonMembers>> {
        let answer = connection.get_listing(self.url.clone(), self.key, RedirectRange::Server)?;
        let response = match answer {
            ListingAnswer::Listed(response) => response,
            ListingAnswer::Refused(refusal) => return Ok(ListingAnswer::Refused(refusal)),
        };

        let is_called_json = response.content_type().contains("json");
        let item_bytes = Cell::new(0);
        let body =
            BoundedBody { body: response, bytes_left: self.max_bytes, item_bytes: &item_bytes };
        let mut body = BufReader::new(body);
        // A server without this API may answer any path with a page.
        if !is_called_json && body.fill_buf().map_err(body_error)?.trim_ascii().starts_with(b"<") {
            let refusal = RequestError::wrong_page("the server sent an HTML page");
            return Ok(ListingAnswer::Refused(refusal));
        }

        let mut items =
            ItemReader { on_item: &mut *on_item, item_bytes: &item_bytes, failure: None };
        let mut parser = serde_json::Deserializer::from_reader(body);
        let members =
            parser.deserialize_map(ReplyReader { name: self.list_name, items: &mut items });
        match members.and_then(|members| parser.end().map(|()| members)) {
            Ok(members) => Ok(ListingAnswer::Listed(members)),
            Err(error) => Err(items.failure.unwrap_or_else(|| parse_error(error))),
        }
    }
}

/// Returns the text that an item must have under a name.
pub fn required_text<'v>(item: &'v Value, name: &str) -> RequestResult<&'v str> {
    let text = item.get(name).and_then(Value::as_str);
    text.ok_or_else(|| RequestError::malformed(format!("an item has no `{name}`")))
}

/// Returns an item's number, which may be written as a text.
pub fn number(item: &Value, name: &str) -> Option<u64> {
    match item.get(name)? {
        Value::String(text) => text.parse().ok(),
        other => other.as_u64(),
    }
}

/// Describes a file by its checksum, or else by its size and the item's `lastModified`.
pub fn facts_of(item: &Value, sha1: Option<&str>, size: Option<u64>) -> FileFacts {
    let time_and_size = || Some(format!("{} {size:?}", item["lastModified"].as_str()?));
    let description = sha1.map(str::to_ascii_lowercase).or_else(time_and_size);
    let version = description.map(|text| FileVersion::of(text.as_bytes()));
    let is_by_sha1 = sha1.is_some_and(|hex| hex.len() == 2 * size_of::<Sha1Digest>());
    FileFacts { size, version, is_by_sha1 }
}

fn parse_error(error: serde_json::Error) -> RequestError {
    if error.is_io() {
        return body_error(error.into());
    }
    // The message may quote the server.
    RequestError::malformed(format!("{:.MAX_SHOWN_ERROR_CHARS$}", error.to_string()))
}

/// A body that fails when it has become too long, as a whole or since the last item.
struct BoundedBody<'a> {
    body: WebReply<'a>,
    bytes_left: u64,
    item_bytes: &'a Cell<u64>,
}

impl Read for BoundedBody<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.body.read(buffer)?;
        self.item_bytes.update(|bytes| bytes + count as u64);
        if count as u64 > self.bytes_left || self.item_bytes.get() > MAX_JSON_ITEM_BYTES {
            return Err(io::Error::other(RequestError::too_long()));
        }
        self.bytes_left -= count as u64;
        Ok(count)
    }
}

/// Reads the outermost object.
struct ReplyReader<'r, 'a> {
    name: &'r str,
    items: &'r mut ItemReader<'a>,
}

impl<'de> Visitor<'de> for ReplyReader<'_, '_> {
    type Value = JsonMembers;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "an object with the list `{}`", self.name)
    }

    fn visit_map<Access: MapAccess<'de>>(
        self,
        mut map: Access,
    ) -> Result<JsonMembers, Access::Error> {
        let mut members = JsonMembers::new();
        let mut has_list = false;
        while let Some(name) = map.next_key::<String>()? {
            if name != self.name {
                members.insert(name, map.next_value()?);
            } else if std::mem::replace(&mut has_list, true) {
                return Err(de::Error::custom(format!("it has `{name}` twice")));
            } else {
                map.next_value_seed(&mut *self.items)?;
            }
        }
        if !has_list {
            return Err(de::Error::custom(format!("it has no `{}`", self.name)));
        }
        Ok(members)
    }
}

/// Reads the list.
struct ItemReader<'a> {
    on_item: &'a mut dyn FnMut(Value) -> RequestResult<()>,
    item_bytes: &'a Cell<u64>,
    /// The error of `on_item`, which the parser's own errors cannot carry.
    failure: Option<RequestError>,
}

impl<'de> DeserializeSeed<'de> for &mut ItemReader<'_> {
    type Value = ();

    fn deserialize<Parser: Deserializer<'de>>(self, parser: Parser) -> Result<(), Parser::Error> {
        parser.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for &mut ItemReader<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<Access: SeqAccess<'de>>(self, mut list: Access) -> Result<(), Access::Error> {
        while let Some(item) = list.next_element()? {
            self.item_bytes.set(0);
            if let Err(failure) = (self.on_item)(item) {
                return Err(de::Error::custom(self.failure.insert(failure)));
            }
        }
        Ok(())
    }
}
