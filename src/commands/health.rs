//! `kmac health`: a probe for images that hold no other program.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::time::Duration;

use clap::Args;
use kmac_job::failure::{Failure, Outcome};

use crate::args::values;

/// Shorter than the image's own timeout for a health check, so that this command reports first.
const TIMEOUT: Duration = Duration::from_secs(3);

/// Exit with 0 if a coordinator or worker is ready, and with 1 if not
#[derive(Args)]
pub(crate) struct Health {
    /// The --metrics-listen address of the coordinator or worker
    #[arg(long, value_name = "HOST:PORT", value_parser = values::address)]
    metrics_listen: SocketAddr,
}

impl Health {
    pub(crate) fn run(self) -> Outcome {
        let mut address = self.metrics_listen;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        match status_line(address) {
            Ok(line) if line.ends_with(b" 200") => Ok(()),
            Ok(_) => Err(Failure::Other(format!("{address} is not ready"))),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Err(Failure::Other(
                format!("{address} has not answered in {} s", TIMEOUT.as_secs()),
            )),
            Err(error) => Err(Failure::Other(format!(
                "{address} does not answer: {error}"
            ))),
        }
    }
}

fn status_line(address: SocketAddr) -> io::Result<[u8; 12]> {
    let mut stream = TcpStream::connect_timeout(&address, TIMEOUT)?;
    let mut line = *b"HTTP/1.0 000";
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.write_all(b"GET /readyz HTTP/1.0\r\n\r\n")?;
    stream.read_exact(&mut line)?;
    Ok(line)
}
