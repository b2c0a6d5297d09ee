//! A database URL as libpq reads it: several hosts, and no security parameter that is passed over in silence.

use percent_encoding::percent_decode_str;
use sqlx::postgres::{PgConnectOptions, PgSslMode};

use crate::Error;

/// The names that sqlx reads.
#[rustfmt::skip]
const PASSED_ON: [&str; 13] = [
    "sslmode", "ssl-mode", "sslcert", "ssl-cert", "sslkey", "ssl-key", "statement-cache-capacity", "hostaddr", "dbname",
    "user", "password", "application_name", "options",
];
const ROOT_NAMES: [&str; 3] = ["sslrootcert", "ssl-root-cert", "ssl-ca"];

/// Each parameter that would restrict a connection, its variable, and the values that we can honour.
const RESTRICTIONS: [(&str, &str, &[&str]); 14] = [
    // Only a server that can write is ever used.
    ("target_session_attrs", "PGTARGETSESSIONATTRS", &["any", "read-write", "primary"]),
    ("channel_binding", "PGCHANNELBINDING", &["disable", "prefer"]),
    ("gssencmode", "PGGSSENCMODE", &["disable", "prefer"]),
    ("sslcertmode", "PGSSLCERTMODE", &["allow"]),
    ("sslnegotiation", "PGSSLNEGOTIATION", &["postgres"]),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", &["TLSv1.3"]),
    ("requiressl", "PGREQUIRESSL", &["0"]),
    ("require_auth", "PGREQUIREAUTH", &[]),
    ("requirepeer", "PGREQUIREPEER", &[]),
    ("sslcrl", "PGSSLCRL", &[]),
    ("sslcrldir", "PGSSLCRLDIR", &[]),
    ("sslpassword", "", &[]),
    // Its file could hold any of the others.
    ("service", "PGSERVICE", &[]),
];

/// Whom a connection trusts to vouch for its server.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trust {
    /// It does not check the server.
    Anyone,
    /// The system's authorities.
    System,
    /// Those in `sslrootcert`. The driver adds the ones in `SSL_CERT_FILE` and `SSL_CERT_DIR`, or else the system's, so a
    /// program that is to trust no others must start with an empty file in the first and without the second.
    NamedRoot,
}

impl Trust {
    /// Of connections to `url`.
    pub fn of(url: &str) -> Result<Self, Error> {
        Ok(Url::parse(url)?.trust)
    }
}

pub(crate) struct Url {
    /// In the order in which they are preferred. Never empty.
    pub hosts: Vec<PgConnectOptions>,
    /// The names of the parameters that have no effect.
    pub ignored: Vec<String>,
    trust: Trust,
}

impl Url {
    pub fn parse(url: &str) -> Result<Self, Error> {
        Self::parse_with(url, |name| std::env::var(name).ok().filter(|value| !value.is_empty()))
    }

    fn parse_with(url: &str, variable: impl Fn(&str) -> Option<String>) -> Result<Self, Error> {
        let rest = ["postgres://", "postgresql://"].iter().find_map(|scheme| url.strip_prefix(scheme));
        let rest = rest.ok_or_else(|| Error::BadUrl("it must start with postgres://".to_owned()))?;
        let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let (user, addresses) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
        let pairs: Vec<(String, &str)> = query
            .split('&')
            .filter_map(|pair| pair.split_once('='))
            .map(|(key, value)| (decoded(key), value))
            .collect();
        let given =
            |names: &[&str]| pairs.iter().rfind(|(key, _)| names.contains(&&**key)).map(|(_, value)| decoded(value));

        for (name, from, honoured) in RESTRICTIONS {
            let value = given(&[name]).or_else(|| Some(from).filter(|from| !from.is_empty()).and_then(&variable));
            if value.is_some_and(|value| !value.is_empty() && !honoured.contains(&&*value)) {
                let but = if honoured.is_empty() {
                    String::new()
                } else {
                    format!(" unless it is {}", honoured.join(" or "))
                };
                return Err(Error::BadUrl(format!("{name} cannot be honoured{but}")));
            }
        }
        let is_passed_on = |key: &str| PASSED_ON.contains(&key) || key.starts_with("options[");
        let is_read = |key: &str| {
            ["host", "port"].contains(&key)
                || ROOT_NAMES.contains(&key)
                || RESTRICTIONS.iter().any(|known| known.0 == key)
        };
        let ignored =
            pairs.iter().map(|(key, _)| key).filter(|key| !is_passed_on(key) && !is_read(key)).cloned().collect();
        let query: Vec<String> =
            pairs.iter().filter(|(key, _)| is_passed_on(key)).map(|(key, value)| format!("{key}={value}")).collect();

        let list = |name| {
            given(&[name]).map(|list| list.split(',').map(str::to_owned).collect::<Vec<_>>()).unwrap_or_default()
        };
        let (addresses, hosts, ports) = (Vec::from_iter(addresses.split(',')), list("host"), list("port"));
        let count = if hosts.is_empty() { addresses.len() } else { hosts.len() };
        if ports.len() > 1 && ports.len() != count {
            return Err(Error::BadUrl(format!("it has {} ports for {count} hosts", ports.len())));
        }
        let root = given(&ROOT_NAMES).or_else(|| variable("PGSSLROOTCERT")).filter(|root| !root.is_empty());
        let has_mode = given(&["sslmode", "ssl-mode"]).or_else(|| variable("PGSSLMODE")).is_some();
        let host = |index: usize| {
            // The host goes in as a parameter, so that a password file is searched for it.
            let own = [("host", hosts.get(index)), ("port", ports.get(index).or(ports.first()))];
            let own = own.into_iter().filter_map(|(key, value)| Some(format!("{key}={}", encoded(value?))));
            let query = query.iter().cloned().chain(own).collect::<Vec<_>>().join("&");
            let url = format!("postgres://{user}{}{path}?{query}", addresses.get(index).unwrap_or(&addresses[0]));
            let options: PgConnectOptions =
                url.parse().map_err(|error: sqlx::Error| Error::BadUrl(error.to_string()))?;
            // PgBouncer refuses this setting, and numbers travel in binary anyway.
            let options = secured(options, root.as_deref(), has_mode)?.extra_float_digits(None);
            Ok(if options.get_application_name().is_none() { options.application_name("packhorse") } else { options })
        };
        let hosts = (0..count).map(host).collect::<Result<Vec<_>, Error>>()?;
        let trust = match (hosts[0].get_ssl_mode(), root.filter(|root| root != "system")) {
            (PgSslMode::VerifyCa | PgSslMode::VerifyFull, Some(_)) => Trust::NamedRoot,
            (PgSslMode::VerifyCa | PgSslMode::VerifyFull, None) => Trust::System,
            _ => Trust::Anyone,
        };
        Ok(Self { hosts, ignored, trust })
    }
}

fn secured(options: PgConnectOptions, root: Option<&str>, has_mode: bool) -> Result<PgConnectOptions, Error> {
    Ok(match (root, options.get_ssl_mode()) {
        (None, _) => options,
        // No certificates, in place of a file of that name.
        (Some("system"), mode) if !has_mode || matches!(mode, PgSslMode::VerifyFull) => {
            options.ssl_mode(PgSslMode::VerifyFull).ssl_root_cert_from_pem(Vec::new())
        }
        (Some("system"), _) => return Err(Error::BadUrl("sslrootcert=system needs sslmode=verify-full".to_owned())),
        (Some(root), PgSslMode::Require) => options.ssl_mode(PgSslMode::VerifyCa).ssl_root_cert(root),
        (Some(root), _) => options.ssl_root_cert(root),
    })
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn encoded(text: &str) -> String {
    percent_encoding::utf8_percent_encode(text, percent_encoding::NON_ALPHANUMERIC).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(url: &str) -> Result<Url, String> {
        Url::parse_with(url, |_| None).map_err(|error| error.to_string())
    }

    #[test]
    fn hosts_and_ports_are_listed_in_either_place() {
        for (url, expected) in [
            ("postgres://u:p%40,@a:1,[::1]:2/db?target_session_attrs=read-write", [("a", 1), ("[::1]", 2)]),
            ("postgresql:///db?host=a,b&port=1,2&user=u", [("a", 1), ("b", 2)]),
            ("postgres://u@a,b/db?port=7", [("a", 7), ("b", 7)]),
        ] {
            let hosts = parse(url).unwrap().hosts;
            assert_eq!(hosts.iter().map(|host| (host.get_host(), host.get_port())).collect::<Vec<_>>(), expected);
            assert!(hosts.iter().all(|host| (host.get_username(), host.get_database()) == ("u", Some("db"))));
        }
        assert!(parse("postgres://a,b,c/db?port=1,2").err().unwrap().contains("2 ports for 3 hosts"));
    }

    #[test]
    fn a_restriction_is_honoured_or_refused_by_its_name() {
        for pair in
            ["channel_binding=require", "target_session_attrs=standby", "sslcrl=x", "require_auth=scram-sha-256"]
        {
            let error = parse(&format!("postgres://a/db?{pair}")).err().unwrap();
            assert!(error.contains(pair.split('=').next().unwrap()), "{error}");
        }
        let from_variable =
            Url::parse_with("postgres://a/db", |name| (name == "PGCHANNELBINDING").then(|| "require".to_owned()));
        assert!(from_variable.is_err());
        assert_eq!(parse("postgres://a/db?channel_binding=prefer&keepalives=1").unwrap().ignored, ["keepalives"]);
    }

    #[test]
    fn a_named_root_is_checked_whenever_tls_is_required() {
        let trust = |query| parse(&format!("postgres://a/db?{query}")).map(|url| url.trust);
        assert_eq!(trust("sslmode=require"), Ok(Trust::Anyone));
        assert_eq!(trust("sslmode=require&sslrootcert=ca.pem"), Ok(Trust::NamedRoot));
        assert_eq!(trust("sslrootcert=system"), Ok(Trust::System));
        assert!(trust("sslmode=require&sslrootcert=system").is_err());
    }
}
