//! `sslmode` and `sslrootcert`, with the meanings that libpq gives them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use oem::SourceError;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{
    WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature_with_raw_key,
};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;
use x509_cert::der::{Decode, Encode};
use x509_cert::{Certificate, TbsCertificate};

const MODES: [&str; 6] = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];

pub struct Tls {
    pub mode: SslMode,
    trust: Trust,
}

/// Whose certificates are accepted.
enum Trust {
    Anyone,
    System,
    Roots { file: PathBuf, checks_name: bool },
}

impl Tls {
    /// A file of `roots` is relative to `folder`.
    pub fn new(mode: Option<&str>, roots: Option<&str>, folder: &Path) -> Result<Tls, SourceError> {
        let mode = mode.unwrap_or(if roots == Some("system") { "verify-full" } else { "prefer" });
        let trust = match (mode, roots) {
            _ if !MODES.contains(&mode) => {
                let error = SourceError::setting(format!("`{mode}` is not an sslmode"));
                return Err(SourceError { hint: oem::suggestion(mode, "modes", MODES), ..error });
            }
            ("disable", _) | ("allow" | "prefer" | "require", None) => Trust::Anyone,
            ("verify-full", None | Some("system")) => Trust::System,
            // A public authority vouches for anybody, under their own name.
            (_, None | Some("system")) => {
                return Err(SourceError::setting(format!(
                    "sslmode={mode} needs a file in sslrootcert"
                ))
                .hint("name the file, or use sslmode=verify-full with the system's authorities"));
            }
            (_, Some(file)) => {
                Trust::Roots { file: folder.join(file), checks_name: mode == "verify-full" }
            }
        };
        let mode = match mode {
            "disable" => SslMode::Disable,
            "allow" | "prefer" => SslMode::Prefer,
            _ => SslMode::Require,
        };
        Ok(Tls { mode, trust })
    }

    /// Reads the certificates to be trusted.
    pub fn connector(&self) -> Result<MakeRustlsConnect, SourceError> {
        #[allow(deprecated, reason = "it lacks only post-quantum key exchange")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let algorithms = provider.signature_verification_algorithms;
        let unusable = |error: Error| SourceError::new("", format!("cannot set up TLS: {error}"));
        let verifier: Arc<dyn ServerCertVerifier> = match &self.trust {
            Trust::System => Arc::new(
                rustls_platform_verifier::Verifier::new(provider.clone()).map_err(unusable)?,
            ),
            Trust::Anyone => Arc::new(Verifier { roots: None, checks_name: false, algorithms }),
            &Trust::Roots { ref file, checks_name } => {
                Arc::new(Verifier { roots: Some(read_roots(file)?), checks_name, algorithms })
            }
        };
        let builder = ClientConfig::builder_with_provider(provider);
        let builder = builder.with_safe_default_protocol_versions().map_err(unusable)?;
        let mut config =
            builder.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth();
        config.alpn_protocols = vec![b"postgresql".to_vec()];
        Ok(MakeRustlsConnect::new(config))
    }
}

fn read_roots(file: &Path) -> Result<Vec<CertificateDer<'static>>, SourceError> {
    let unreadable = |why: String| {
        SourceError::setting(format!("cannot read sslrootcert {}: {why}", file.display()))
            .hint("name a file of certificates in PEM form")
    };
    let roots =
        CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    match roots.map_err(|error| unreadable(error.to_string()))? {
        roots if roots.is_empty() => Err(unreadable("it holds no certificate".into())),
        roots => Ok(roots),
    }
}

#[derive(Debug)]
struct Verifier {
    /// `None` accepts any certificate.
    roots: Option<Vec<CertificateDer<'static>>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(roots) = &self.roots else { return Ok(ServerCertVerified::assertion()) };
        let parsed = ParsedCertificate::try_from(own)?;
        // A self-signed certificate is often its own root, which a chain does not allow.
        if roots.contains(own) {
            let end = contents(own)?.validity.not_after.to_unix_duration();
            if end.as_secs() < now.as_secs() {
                return Err(CertificateError::Expired.into());
            }
        } else {
            let (mut store, all) = (RootCertStore::empty(), self.algorithms.all);
            store.add_parsable_certificates(roots.iter().cloned());
            verify_server_cert_signed_by_trust_anchor(&parsed, &store, intermediates, now, all)?;
        }
        if self.checks_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        // rustls reads no certificate of version 1, which is what OpenSSL long made by default.
        let key = contents(certificate)?.subject_public_key_info.to_der();
        let key = key.map_err(|_| CertificateError::BadEncoding)?.into();
        verify_tls13_signature_with_raw_key(message, &key, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn contents(certificate: &CertificateDer<'_>) -> Result<TbsCertificate, CertificateError> {
    let parsed = Certificate::from_der(certificate).map_err(|_| CertificateError::BadEncoding)?;
    Ok(parsed.tbs_certificate)
}
