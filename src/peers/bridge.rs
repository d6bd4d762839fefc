//! One thread's conversation with a peer's JVM. Numbers are big-endian; text is as in a constant pool.
//!
//! ```text
//! jarvet: count:4, then for each class  view:4 is_module:1 name:text length:4 bytes
//! bridge: 'N' name:text                 it needs another class; jarvet sends length:4 bytes, or 0
//! bridge: 'A' count:4, then for each    method:4 nanos:8 verdict:1 text
//! ```

use std::io::{self, ErrorKind, Read, Write};
use std::sync::{Arc, Weak};

use super::Peer;
use super::launch::Process;
use super::outline::outline_in;
use crate::archive::Extractor;
use crate::classfile::{ClassFile, mutf8};
use crate::hierarchy::View;
use crate::limits::Limits;

const KEPT_VIEWS: usize = 4096;

#[derive(Clone, Copy)]
pub struct Question<'q> {
    pub bytes: &'q [u8],
    pub view: &'q Arc<View>,
    pub is_module: bool,
}

pub enum Opinion {
    Accepted,
    Refused(String),
    /// It stopped at this other class, which is missing or faulty.
    Lacks(String),
    /// The peer broke down.
    Failed(String),
}

pub struct Ruling {
    /// Its place among all the class's methods; `None` for the class as a whole.
    pub method: Option<usize>,
    pub nanos: u64,
    pub opinion: Opinion,
}

pub(super) trait Fields: Read {
    fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes).map(|()| bytes)
    }

    fn raw_text(&mut self) -> io::Result<Vec<u8>> {
        let mut text = vec![0; u16::from_be_bytes(self.array()?).into()];
        self.read_exact(&mut text).map(|()| text)
    }

    fn text(&mut self) -> io::Result<String> {
        Ok(mutf8::decode(&self.raw_text()?).into_owned())
    }
}

impl<R: Read> Fields for R {}

pub struct Bridge {
    peer: Arc<Peer>,
    limits: Limits,
    process: Option<Process>,
    /// The bridge caches classes by these numbers. The weak reference keeps an address from being reused.
    views: foldhash::HashMap<usize, (Weak<View>, u32)>,
    views_numbered: u32,
    extractor: Extractor,
}

impl Bridge {
    /// The JVM starts with the first question.
    pub fn new(peer: Arc<Peer>, limits: Limits) -> Self {
        Self {
            peer,
            limits,
            process: None,
            views: Default::default(),
            views_numbered: 0,
            extractor: Extractor::default(),
        }
    }

    /// The rulings on each class. A JVM that hangs or dies costs the class that it was at, and is replaced.
    pub fn ask(&mut self, questions: &[Question]) -> Vec<Vec<Ruling>> {
        let mut answers = Vec::with_capacity(questions.len());
        while answers.len() < questions.len() {
            if let Err(cause) = self.converse(&questions[answers.len()..], &mut answers) {
                answers.push(vec![Ruling {
                    method: None,
                    nanos: 0,
                    opinion: Opinion::Failed(cause),
                }]);
            }
        }
        answers
    }

    fn converse(
        &mut self,
        questions: &[Question],
        answers: &mut Vec<Vec<Ruling>>,
    ) -> Result<(), String> {
        // One that ended between batches costs nothing.
        self.process.take_if(|process| !matches!(process.child.try_wait(), Ok(None)));
        let mut process = match self.process.take() {
            Some(process) => process,
            None => {
                self.peer.launcher.start(self.peer.tool).map_err(|error| format!("{error:#}"))?.0
            }
        };
        let batch = self.encode(questions);
        let result = process.channel.get_mut().write_all(&batch).and_then(|()| {
            questions.iter().try_for_each(|question| {
                self.listen(&mut process, question).map(|answer| answers.push(answer))
            })
        });
        match result.map_err(|error| error.kind()) {
            Ok(()) => {
                self.process = Some(process);
                Ok(())
            }
            Err(ErrorKind::WouldBlock | ErrorKind::TimedOut) => Err(format!(
                "its JVM gave no answer in {:?} (--peer-timeout)",
                self.peer.launcher.timeout
            )),
            Err(_) => Err("its JVM died".to_owned()),
        }
    }

    fn encode(&mut self, questions: &[Question]) -> Vec<u8> {
        let mut batch = Vec::from((questions.len() as u32).to_be_bytes());
        for question in questions {
            let name = ClassFile::parse(question.bytes)
                .ok()
                .and_then(|class| class.name())
                .unwrap_or_default();
            batch.extend(self.number_of(question.view).to_be_bytes());
            batch.push(question.is_module.into());
            batch.extend((name.len() as u16).to_be_bytes());
            batch.extend(name);
            batch.extend((question.bytes.len() as u32).to_be_bytes());
            batch.extend(question.bytes);
        }
        batch
    }

    fn number_of(&mut self, view: &Arc<View>) -> u32 {
        if self.views.len() > KEPT_VIEWS {
            self.views.clear();
        }
        let number = || {
            self.views_numbered += 1;
            (Arc::downgrade(view), self.views_numbered)
        };
        self.views.entry(Arc::as_ptr(view).addr()).or_insert_with(number).1
    }

    fn listen(&mut self, process: &mut Process, question: &Question) -> io::Result<Vec<Ruling>> {
        let channel = &mut process.channel;
        loop {
            match channel.array()? {
                [b'N'] => {
                    let name = channel.raw_text()?;
                    let class = outline_in(question.view, &name, &self.limits, &mut self.extractor)
                        .unwrap_or_default();
                    channel
                        .get_mut()
                        .write_all(&[&(class.len() as u32).to_be_bytes(), &class[..]].concat())?;
                }
                [b'A'] => {
                    return (0..u32::from_be_bytes(channel.array()?))
                        .map(|_| read_ruling(channel))
                        .collect();
                }
                _ => return Err(ErrorKind::InvalidData.into()),
            }
        }
    }
}

fn read_ruling(channel: &mut impl Read) -> io::Result<Ruling> {
    let method = i32::from_be_bytes(channel.array()?).try_into().ok();
    let nanos = u64::from_be_bytes(channel.array()?);
    let opinion = match (channel.array()?, channel.text()?) {
        ([b'V'], _) => Opinion::Accepted,
        ([b'I'], message) => Opinion::Refused(message),
        ([b'U'], class) => Opinion::Lacks(class),
        ([b'F'], message) => Opinion::Failed(message),
        _ => return Err(ErrorKind::InvalidData.into()),
    };
    Ok(Ruling { method, nanos, opinion })
}
