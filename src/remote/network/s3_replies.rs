//! The XML in which S3 lists keys and explains errors.
//!
//! `object_store` refuses a whole page for one key that is no tidy path, such as `a//b`. So each
//! key is escaped before it reads the page, and is unescaped afterwards.

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::limits::remote::MAX_ERROR_CODE_BYTES;
use crate::remote::failure::{RequestError, RequestResult};

/// The elements whose text is a key.
const KEY_ELEMENTS: [&str; 2] = ["Key", "Prefix"];

/// Checks that a page of a listing is whole, and escapes its keys.
pub fn with_escaped_keys(page: &str) -> RequestResult<String> {
    // S3 gives every listing the same root element.
    if !page.contains("ListBucketResult") {
        return Err(not_from_s3());
    }
    if !page.trim_end().ends_with("</ListBucketResult>") && !page.trim_end().ends_with("/>") {
        return Err(RequestError::malformed("it is cut off"));
    }
    let is_truncated = text_of(page, "IsTruncated").is_some_and(|text| text.trim() == "true");
    if is_truncated && text_of(page, "NextContinuationToken").is_none_or(str::is_empty) {
        return Err(RequestError::malformed("it is cut short, and has no token for the rest"));
    }

    let mut pieces = page.split('<');
    let mut escaped = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        escaped.push('<');
        match piece.split_once('>') {
            Some((element, key)) if KEY_ELEMENTS.contains(&element) => {
                escaped.extend([element, ">"]);
                escaped.extend(utf8_percent_encode(key, NON_ALPHANUMERIC));
            }
            _ => escaped.push_str(piece),
        }
    }
    Ok(escaped)
}

/// Undoes [`with_escaped_keys`] for one key, and then XML's own escapes.
pub fn unescaped_key(escaped: &str) -> RequestResult<String> {
    let xml = percent_decode_str(escaped).decode_utf8_lossy();
    let key = quick_xml::escape::unescape(&xml);
    Ok(key.map_err(|_| RequestError::malformed("a key is not XML"))?.into_owned())
}

/// Returns the code of an error, such as `ExpiredToken`. The rest may quote the request's keys.
pub fn error_code(body: &str) -> Option<&str> {
    let code = text_of(body, "Code")?;
    let is_code = (1..=MAX_ERROR_CODE_BYTES).contains(&code.len())
        && code.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.');
    is_code.then_some(code)
}

pub fn not_from_s3() -> RequestError {
    RequestError::transient("the answer is not one of S3's")
}

/// Returns the text of the first element of that name.
fn text_of<'x>(xml: &'x str, element: &str) -> Option<&'x str> {
    let (_, rest) = xml.split_once(&format!("<{element}>"))?;
    rest.split('<').next()
}
