//! TLS for gRPC and for the web page. tonic's own offers only HTTP/2, which many proxies do not speak to a backend.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::server::TlsStream;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};

const HANDSHAKE: Duration = Duration::from_secs(10);
/// After a connection could not be accepted, as when the process has too many files open.
const PAUSE: Duration = Duration::from_millis(100);

/// A server's certificate and key.
#[derive(Clone)]
pub struct Tls(Arc<ServerConfig>);

impl std::fmt::Debug for Tls {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("Tls").finish_non_exhaustive()
    }
}

impl Tls {
    /// From a certificate chain and its private key, both in PEM.
    pub fn new(chain: &[u8], key: &[u8]) -> Result<Self, tonic::transport::Error> {
        // Only tonic can make the error of this signature, and it takes the same steps.
        Server::builder().tls_config(ServerTlsConfig::new().identity(Identity::from_pem(chain, key)))?;
        let config = || {
            let chain = CertificateDer::pem_slice_iter(chain).collect::<Result<_, _>>().ok()?;
            #[allow(deprecated, reason = "the provider that tonic and sqlx are built with")]
            let builder = ServerConfig::builder_with_provider(ring::default_provider().into());
            let builder = builder.with_safe_default_protocol_versions().ok()?.with_no_client_auth();
            builder.with_single_cert(chain, PrivateKeyDer::from_pem_slice(key).ok()?).ok()
        };
        let mut config = config().expect("tonic has accepted both");
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(Self(Arc::new(config)))
    }

    /// The connections whose handshakes succeed. None waits for another's.
    pub(crate) fn accept(&self, mut incoming: TcpIncoming) -> ReceiverStream<io::Result<TlsStream<TcpStream>>> {
        let (acceptor, (accepted, stream)) = (TlsAcceptor::from(Arc::clone(&self.0)), mpsc::channel(64));
        tokio::spawn(async move {
            loop {
                let connection = tokio::select! {
                    connection = incoming.next() => connection,
                    () = accepted.closed() => return,
                };
                let Some(Ok(connection)) = connection else {
                    tracing::warn!("a connection could not be accepted");
                    sleep(PAUSE).await;
                    continue;
                };
                let (handshake, accepted) = (timeout(HANDSHAKE, acceptor.accept(connection)), accepted.clone());
                tokio::spawn(async move {
                    if let Ok(Ok(secured)) = handshake.await {
                        let _ = accepted.send(Ok(secured)).await;
                    }
                });
            }
        });
        ReceiverStream::new(stream)
    }
}
