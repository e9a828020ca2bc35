//! An HTTP server on loopback that can also hang, reset and lie.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Instant;

#[derive(Debug, Clone)]
pub struct Request {
    /// The path and query, or the whole address if it came as to a proxy.
    pub target: String,
    /// In small letters.
    pub headers: String,
    pub body: String,
    pub at: Instant,
}

impl Request {
    /// The value of a field in the query or in a posted form. It is empty if there is none.
    pub fn field(&self, name: &str) -> String {
        let query = self.target.split_once('?').map_or("", |(_, query)| query);
        let all = reqwest::Url::parse(&format!("form:?{query}&{}", self.body)).unwrap();
        all.query_pairs().find(|(key, _)| key == name).unwrap_or_default().1.into_owned()
    }
}

#[derive(Clone)]
pub enum Reply {
    /// A status, header lines, and a body.
    Whole(u16, String, Vec<u8>),
    /// Half of a body whose whole length was promised.
    Broken(Vec<u8>),
    Hang,
    Reset,
}

pub fn ok(body: impl Into<Vec<u8>>) -> Reply {
    status(200, body)
}

pub fn status(code: u16, body: impl Into<Vec<u8>>) -> Reply {
    Reply::Whole(code, String::new(), body.into())
}

pub fn gzipped(code: u16, body: &[u8]) -> Reply {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(body).unwrap();
    Reply::Whole(code, "Content-Encoding: gzip\r\n".into(), packer.finish().unwrap())
}

pub fn redirect(to: &str) -> Reply {
    Reply::Whole(307, format!("Location: {to}\r\n"), Vec::new())
}

pub struct Server {
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Server {
    /// `answer` is given each request, and how many with the same target came before it.
    pub fn start(answer: impl Fn(&Request, usize) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let requests: Arc<Mutex<Vec<Request>>> = Arc::default();
        let shared = Arc::new((Arc::clone(&requests), answer));
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let shared = Arc::clone(&shared);
                std::thread::spawn(move || {
                    let request = peek(&stream)?;
                    let mut log = shared.0.lock().unwrap();
                    let before =
                        log.iter().filter(|other| other.target == request.0.target).count();
                    log.push(request.0.clone());
                    drop(log);
                    send(stream, request.1, (shared.1)(&request.0, before)).ok()
                });
            }
        });
        Self { url, requests }
    }

    /// Gives each reply in turn, and then the last for ever.
    pub fn playing(replies: Vec<Reply>) -> Self {
        Self::start(move |_, n| replies[n.min(replies.len() - 1)].clone())
    }

    /// Says how many requests have come.
    pub fn counter(&self) -> impl Fn() -> usize + use<> {
        let requests = Arc::clone(&self.requests);
        move || requests.lock().unwrap().len()
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }
}

/// The request and its length. It is left unread, since closing a socket then resets it.
fn peek(stream: &TcpStream) -> Option<(Request, usize)> {
    let mut bytes = vec![0; 64 << 10];
    loop {
        let length = stream.peek(&mut bytes).ok().filter(|length| *length > 0)?;
        let text = String::from_utf8_lossy(&bytes[..length]);
        if let Some((head, body)) = text.split_once("\r\n\r\n") {
            let headers = head.to_lowercase();
            let promised = headers.lines().find_map(|line| line.strip_prefix("content-length: "));
            if body.len() >= promised.map_or(0, |length| length.parse().unwrap()) {
                let target = head.split(' ').nth(1)?.to_owned();
                let request = Request { target, headers, body: body.into(), at: Instant::now() };
                return Some((request, length));
            }
        }
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

fn send(mut stream: TcpStream, unread: usize, reply: Reply) -> std::io::Result<()> {
    let (code, headers, body, share) = match reply {
        Reply::Whole(code, headers, body) => (code, headers, body, 1),
        Reply::Broken(body) => (200, String::new(), body, 2),
        Reply::Hang => return BufReader::new(stream).skip_until(0).map(drop),
        Reply::Reset => return Ok(()),
    };
    stream.read_exact(&mut vec![0; unread])?;
    let length = body.len();
    let head = format!(
        "HTTP/1.1 {code} X\r\n{headers}Content-Length: {length}\r\nConnection: close\r\n\r\n"
    );
    stream.write_all(&[head.as_bytes(), &body[..length / share]].concat())
}
