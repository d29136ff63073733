//! A web server on loopback, for tests. It needs only `std`, so any test can include it by its path.

// Each test binary uses a different part.
#![allow(dead_code)]

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// The path and the query, as they were sent.
    pub target: String,
    pub headers: Vec<(String, String)>,
    pub body: String,
    pub arrived: Instant,
    /// How many requests came before it.
    pub number: usize,
}

impl Request {
    /// Still percent-encoded.
    pub fn path(&self) -> &str {
        self.target.split_once('?').map_or(&self.target, |(path, _)| path)
    }

    /// The decoded value of a query parameter.
    pub fn param(&self, name: &str) -> Option<String> {
        let mut pairs = self.target.split_once('?')?.1.split('&').filter_map(|p| p.split_once('='));
        pairs.find(|(key, _)| decode(key) == name).map(|(_, value)| decode(value))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, v)| &**v)
    }
}

/// Undoes the encoding of a query or a form.
pub fn decode(text: &str) -> String {
    let text = text.replace('+', " ");
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).expect("two hex digits follow a %"));
        bytes.extend(piece[2..].bytes());
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[derive(Clone, Debug, Default)]
pub struct Response {
    status: u16,
    headers: Vec<(String, String)>,
    body: Vec<u8>,
    delay: Duration,
    cut_at: Option<usize>,
    drip: Option<(usize, Duration)>,
}

impl Response {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Response {
        Response { status, body: body.into(), ..Response::default() }
    }

    pub fn ok(media_type: &str, body: impl Into<Vec<u8>>) -> Response {
        Response::new(200, body).header("Content-Type", media_type)
    }

    pub fn json(body: impl ToString) -> Response {
        Response::ok("application/json", body.to_string())
    }

    pub fn html(body: impl ToString) -> Response {
        Response::ok("text/html; charset=utf-8", body.to_string())
    }

    pub fn redirect(status: u16, to: &str) -> Response {
        Response::new(status, "").header("Location", to)
    }

    /// Closes the connection without a word.
    pub fn hang_up() -> Response {
        Response::default()
    }

    pub fn header(mut self, name: &str, value: impl ToString) -> Response {
        self.headers.push((name.to_owned(), value.to_string()));
        self
    }

    pub fn after(self, delay: Duration) -> Response {
        Response { delay, ..self }
    }

    /// Promises the whole body, and hangs up after this many bytes.
    pub fn cut_at(self, bytes: usize) -> Response {
        Response { cut_at: Some(bytes), ..self }
    }

    /// Sends the body so many `bytes` at a time, with a `pause` after each.
    pub fn dripping(self, bytes: usize, pause: Duration) -> Response {
        Response { drip: Some((bytes, pause)), ..self }
    }

    /// Whether the connection can be used again.
    fn send(&self, out: &mut impl Write) -> io::Result<bool> {
        if self.status == 0 {
            return Ok(false);
        }
        write!(out, "HTTP/1.1 {} Mock\r\nContent-Length: {}\r\n", self.status, self.body.len())?;
        self.headers.iter().try_for_each(|(name, value)| write!(out, "{name}: {value}\r\n"))?;
        out.write_all(b"\r\n")?;
        let (bytes, pause) = self.drip.unwrap_or((usize::MAX, Duration::ZERO));
        for piece in self.body[..self.cut_at.unwrap_or(self.body.len())].chunks(bytes) {
            out.write_all(piece)?;
            out.flush()?;
            thread::sleep(pause);
        }
        out.flush().map(|()| self.cut_at.is_none())
    }
}

/// Answers each connection on a thread of its own, until it is dropped.
pub struct Server {
    address: SocketAddr,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    log: Mutex<Vec<Request>>,
    at_once: AtomicUsize,
    most_at_once: AtomicUsize,
    is_stopped: AtomicBool,
}

impl Server {
    pub fn start(answer: impl Fn(&Request) -> Response + Send + Sync + 'static) -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").expect("loopback has a free port");
        let address = listener.local_addr().expect("the listener is bound");
        let server = Server { address, state: Arc::default() };
        let (state, answer) = (server.state.clone(), Arc::new(answer));
        thread::spawn(move || {
            for stream in
                listener.incoming().flatten().take_while(|_| !state.is_stopped.load(SeqCst))
            {
                let (state, answer) = (state.clone(), answer.clone());
                thread::spawn(move || state.serve(&stream, &*answer));
            }
        });
        server
    }

    /// The address of `path`, which is empty or starts with `/`.
    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub fn log(&self) -> Vec<Request> {
        self.state.log.lock().unwrap().clone()
    }

    /// The path and query of each request so far.
    pub fn targets(&self) -> Vec<String> {
        self.log().into_iter().map(|request| request.target).collect()
    }

    /// The most requests that ever waited for their answers together.
    pub fn most_at_once(&self) -> usize {
        self.state.most_at_once.load(SeqCst)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.state.is_stopped.store(true, SeqCst);
        // Wakes the listener.
        _ = TcpStream::connect(self.address);
    }
}

impl State {
    fn serve(&self, stream: &TcpStream, answer: &dyn Fn(&Request) -> Response) -> Option<()> {
        stream.set_nodelay(true).ok()?;
        let mut input = BufReader::new(stream);
        loop {
            let mut request = read_request(&mut input).filter(|_| !self.is_stopped.load(SeqCst))?;
            {
                let mut log = self.log.lock().unwrap();
                request.number = log.len();
                log.push(request.clone());
            }
            self.most_at_once.fetch_max(self.at_once.fetch_add(1, SeqCst) + 1, SeqCst);
            let response = answer(&request);
            thread::sleep(response.delay);
            self.at_once.fetch_sub(1, SeqCst);
            response.send(&mut io::BufWriter::new(stream)).ok()?.then_some(())?;
        }
    }
}

fn read_request(input: &mut impl BufRead) -> Option<Request> {
    let mut lines = input.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let first = lines.next()?;
    let mut words = first.split(' ').map(str::to_owned);
    let header = |line: String| line.split_once(':').map(|(k, v)| (k.into(), v.trim().into()));
    let mut request = Request {
        method: words.next()?,
        target: words.next()?,
        arrived: Instant::now(),
        headers: lines.filter_map(header).collect(),
        body: String::new(),
        number: 0,
    };
    let length = request.header("Content-Length").map_or(Some(0), |text| text.parse().ok())?;
    input.take(length).read_to_string(&mut request.body).ok()?;
    Some(request)
}
