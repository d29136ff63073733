//! A source's first reply, fetched as a run would fetch it, but not read.

use oem::SourceError;
use oem::live::{Field, Key};

use super::endpoint::Endpoint;
use super::format::MediaType;
use super::page::link_base;
use super::settings::RequestSettings;
use crate::Settings;
use crate::learn::Specimen;
use crate::live::{Context, runtime};
use crate::transports::http::{Bad, Client, Fetch};

/// The reply to the request whose placeholders are just those of `values`.
pub(crate) fn first_page(
    settings: &Settings,
    values: &[(Field, Key)],
    context: &Context,
) -> Result<Specimen, SourceError> {
    let secrets = super::secrets(settings, &context.environment)?;
    let endpoints =
        RequestSettings::all(settings).into_iter().map(|it| Endpoint::new(&it, settings));
    let endpoints = endpoints.collect::<Result<Vec<_>, _>>()?;
    let key = |need: &Field| values.iter().find(|it| it.0 == *need).map(|it| vec![it.1.clone()]);
    let keys = |endpoint: &Endpoint| {
        let keys = endpoint.needs.iter().map(key).collect::<Option<Vec<_>>>();
        keys.filter(|keys| keys.len() == values.len())
    };
    let (endpoint, keys) =
        endpoints.iter().find_map(|it| Some((it, keys(it)?))).ok_or_else(|| {
            SourceError::setting("no request of the source takes just these values").hint(
                "give each `{placeholder}` of one request a value, with `--param LABEL=VALUE`",
            )
        })?;
    let start = endpoint.pager.position(0, 0);
    let fetch = endpoint.message(&keys, start.as_ref(), Some(&secrets))?.into_fetch(&secrets)?;
    let client = Client::new(settings, &secrets, context)?;
    let (reply, ()) = runtime::wait_for(async move {
        let fetch = Fetch { is_crawl: true, ..fetch };
        Ok(client.fetch_judged(&fetch, |_| Ok::<_, Bad>(())).await?)
    })?;

    let media_type = MediaType::new(reply.header("content-type").unwrap_or_default());
    let encoding = settings.encoding.clone().or(media_type.charset.clone());
    let settings = Settings { encoding, ..endpoint.settings.clone() };
    let document = reply.body.document(&reply.name).with_address(&link_base(&reply));
    let format = media_type.reader(endpoint.reader, &document, &settings)?.name;
    Ok(Specimen { document, format, settings })
}
