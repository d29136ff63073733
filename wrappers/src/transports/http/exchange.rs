//! One try: a request goes out, and its reply comes in whole and in time.

use std::io::Read;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use oem::SourceError;
use reqwest::header::{DATE, HeaderMap, RETRY_AFTER};
use reqwest::{RequestBuilder, Response};
use tokio::time::{Instant, timeout, timeout_at};

use super::encoding::{Encoding, unpacked};
use super::options::Options;
use super::{Bad, Blob, failure};
use crate::live::runtime::aside;
use crate::live::secrets::Secrets;
use crate::live::store::Spool;

/// A reply may take any time, so long as it flows at least this fast.
const MIN_BYTES_PER_SECOND: f64 = 1000.0;

/// How much is read of a reply that holds no data.
const MAX_EXPLANATION_BYTES: usize = 256 << 10;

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

    /// The whole body, unpacked.
    pub async fn body(&self, response: Response) -> Result<Blob, Bad> {
        let encodings = Encoding::all_in(response.headers())?;
        let packed = self.download(response).await?;
        if encodings.is_empty() {
            return Ok(packed);
        }
        let (spool, excess) = (self.spool.clone(), self.options.max_size.value.saturating_add(1));
        let unpack = move || spool.copy(unpacked(&packed, &encodings)?.take(excess));
        let body = aside(move || Ok(unpack())).await?.map_err(failure::of_storing)?;
        self.check_size(body.len())?;
        Ok(body)
    }

    async fn download(&self, mut response: Response) -> Result<Blob, Bad> {
        self.check_size(response.content_length().unwrap_or(0))?;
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

    /// A body that only explains its status. It is given whole or not at all, since a cut could
    /// leave half of a secret that would then not be recognised.
    pub async fn explanation(&self, mut response: Response) -> Option<Vec<u8>> {
        let encodings = Encoding::all_in(response.headers()).ok()?;
        let deadline = Instant::now() + self.options.timeout.value;
        let is_short = |bytes: &Vec<u8>| bytes.len() < MAX_EXPLANATION_BYTES;
        let (mut packed, mut text) = (Vec::new(), Vec::new());
        while let Some(chunk) = timeout_at(deadline, response.chunk()).await.ok()?.ok()? {
            packed.extend_from_slice(&chunk);
            is_short(&packed).then_some(())?;
        }
        let body = unpacked(&packed.into(), &encodings).ok()?;
        body.take(MAX_EXPLANATION_BYTES as u64).read_to_end(&mut text).ok()?;
        Some(text).filter(is_short)
    }

    fn check_size(&self, length: u64) -> Result<(), SourceError> {
        let limit = &self.options.max_size;
        if length <= limit.value {
            return Ok(());
        }
        let message = format!("the reply is larger than `max_size`, which is {}", limit.text);
        Err(SourceError::new("", message).hint("if you expect so much, raise `max_size`"))
    }

    async fn write(&self, piece: Vec<u8>) -> Result<std::ops::Range<u64>, Bad> {
        let spool = self.spool.clone();
        aside(move || Ok(spool.append(&piece))).await?.map_err(failure::of_storing)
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
