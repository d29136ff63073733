//! One try: a request goes out, and its reply comes in whole and in time.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use oem::SourceError;
use reqwest::header::{CONTENT_ENCODING, DATE, HeaderMap, RETRY_AFTER};
use reqwest::{RequestBuilder, Response};
use tokio::time::{Instant, timeout, timeout_at};

use super::options::Options;
use super::{Bad, Blob, failure};
use crate::live::runtime::aside;
use crate::live::secrets::Secrets;
use crate::live::store::Spool;

/// A reply may take any time, so long as it flows at least this fast.
const MIN_BYTES_PER_SECOND: f64 = 1000.0;

/// How much is read of a reply that holds no data.
const PREVIEW_BYTES: usize = 16 << 10;

pub(super) struct Exchange<'a> {
    pub options: &'a Options,
    pub secrets: &'a Secrets,
    pub spool: &'a Arc<Spool>,
}

impl Exchange<'_> {
    /// Waits for the status and the headers.
    pub async fn send(&self, request: RequestBuilder, has_proxy: bool) -> Result<Response, Bad> {
        let sent = timeout(self.options.timeout.value, request.send()).await;
        sent.map_err(|_| self.timed_out("no reply came within"))?
            .map_err(|error| failure::of_connection(error, has_proxy, self.secrets))
    }

    pub async fn body(&self, mut response: Response) -> Result<Blob, Bad> {
        self.check_headers(&response)?;
        let patience = self.options.timeout.value;
        let stride = (patience.as_secs_f64() * MIN_BYTES_PER_SECOND) as u64;
        let (mut deadline, mut milestone) = (Instant::now() + patience, stride);
        let (mut length, mut piece, mut pieces) = (0, Vec::new(), Vec::new());
        while let Some(chunk) = timeout_at(deadline, response.chunk())
            .await
            .map_err(|_| self.timed_out("the reply stalled for"))?
            .map_err(|error| failure::of_body(error, self.secrets))?
        {
            length += chunk.len() as u64;
            self.check_size(length)?;
            piece.extend_from_slice(&chunk);
            if piece.len() >= Spool::PIECE_BYTES {
                pieces.push(self.write(std::mem::take(&mut piece)).await?);
            }
            if length >= milestone {
                (deadline, milestone) = (Instant::now() + patience, length + stride);
            }
        }
        if pieces.is_empty() && self.spool.spares(piece.len()) {
            return Ok(piece.into());
        }
        pieces.push(self.write(piece).await?);
        Ok(self.spool.clone().blob(pieces))
    }

    /// The start of a body that only explains its status.
    pub async fn preview(&self, mut response: Response) -> Vec<u8> {
        let deadline = Instant::now() + self.options.timeout.value;
        let mut start = Vec::new();
        while start.len() < PREVIEW_BYTES {
            match timeout_at(deadline, response.chunk()).await {
                Ok(Ok(Some(chunk))) => start.extend_from_slice(&chunk),
                Ok(Ok(None)) => return start,
                // It may have broken off in the middle of a secret.
                _ => return Vec::new(),
            }
        }
        // So may this, but then the cut lies far beyond what is quoted, unless all else is blank.
        start.truncate(PREVIEW_BYTES);
        let visible = start.iter().filter(|byte| byte.is_ascii_graphic()).count();
        if visible < PREVIEW_BYTES / 4 { Vec::new() } else { start }
    }

    fn check_headers(&self, response: &Response) -> Result<(), SourceError> {
        // The library removes this header once it has undone the encoding.
        let encoding = response.headers().get(CONTENT_ENCODING).and_then(|v| v.to_str().ok());
        if let Some(encoding @ ("br" | "compress")) = encoding {
            let message =
                format!("the reply is compressed with `{encoding}`, which cannot be read");
            let hint = "ask for another way with headers = { Accept-Encoding = \"gzip\" }";
            return Err(SourceError::new("", message).hint(hint));
        }
        self.check_size(response.content_length().unwrap_or(0))
    }

    fn check_size(&self, length: u64) -> Result<(), SourceError> {
        let limit = &self.options.max_size;
        if length <= limit.value {
            return Ok(());
        }
        let message = format!("the reply is larger than `max_size`, which is {}", limit.text);
        Err(SourceError::new("", message).hint("if you expect so much, raise `max_size`"))
    }

    async fn write(&self, piece: Vec<u8>) -> Result<std::ops::Range<u64>, SourceError> {
        let spool = self.spool.clone();
        let failure = |error| {
            SourceError::new("", format!("cannot put the reply in a temporary file: {error}"))
                .hint("make room, or name another folder in TMPDIR")
        };
        aside(move || spool.append(&piece).map_err(failure)).await
    }

    fn timed_out(&self, what: &str) -> Bad {
        let message = format!("timed out: {what} {}", self.options.timeout.text);
        Bad::Retry(SourceError::new("", message).hint("if the service is slow, raise `timeout`"))
    }
}

/// How long the server asks to be left alone.
pub(super) fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = |name| Some(headers.get(name)?.to_str().ok()?.trim());
    let date = |name| httpdate::parse_http_date(text(name)?).ok();
    match text(RETRY_AFTER)?.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => Some(Duration::from_secs_f64(seconds.min(1e9))),
        // A date is by the server's clock, which may differ from ours.
        _ => date(RETRY_AFTER)?.duration_since(date(DATE).unwrap_or_else(SystemTime::now)).ok(),
    }
}
