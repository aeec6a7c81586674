//! The encryption of a backup: a header, then chunks that are sealed one by one.
//!
//! The header is the magic, the format's version and a random salt, from which the file's own key is
//! derived. A chunk is a mark that is 1 on the last, its sealed length in four bytes, and what `Cipher`
//! sealed. Each is bound to the header, its number and its mark, so none can be changed, moved or
//! dropped. The first is empty, and tells a wrong key from a damaged file.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use zeroize::Zeroizing;

use super::MasterKey;
use super::seal::Cipher;

const MAGIC: &[u8] = b"ttscm backup\n";
const FORMAT: u8 = 1;
const SALT_BYTES: usize = 32;
const CHUNK_BYTES: usize = 64 << 10;
/// With room for the nonce and the tag.
const MAX_SEALED_BYTES: usize = CHUNK_BYTES + 64;

const ALTERED: &str = "it has been altered or damaged";

fn invalid(problem: &'static str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, problem)
}

struct Chain {
    cipher: Cipher,
    header: Vec<u8>,
    chunks: u64,
}

impl Chain {
    fn new(master: &MasterKey, salt: &[u8]) -> io::Result<Self> {
        let cipher = master
            .derive("ttscm backup", salt)
            .and_then(|key| Cipher::new(key.as_slice()));
        Ok(Self {
            cipher: cipher.map_err(io::Error::other)?,
            header: [MAGIC, &[FORMAT], salt].concat(),
            chunks: 0,
        })
    }

    fn next_context(&mut self, mark: u8) -> Vec<u8> {
        self.chunks += 1;
        [self.header.as_slice(), &self.chunks.to_be_bytes(), &[mark]].concat()
    }
}

/// Without [`finish`](Self::finish), what it has written reads as truncated.
pub struct Encryptor<W> {
    output: W,
    chain: Chain,
    pending: Zeroizing<Vec<u8>>,
}

impl<W: Write> Encryptor<W> {
    pub fn new(master: &MasterKey, mut output: W) -> io::Result<Self> {
        let chain = Chain::new(master, &super::random::<SALT_BYTES>().map_err(io::Error::other)?)?;
        output.write_all(&chain.header)?;
        let mut encryptor = Self {
            output,
            chain,
            pending: Zeroizing::new(Vec::with_capacity(CHUNK_BYTES)),
        };
        encryptor.write_chunk(false).map(|()| encryptor)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_chunk(true)?;
        self.output.flush()
    }

    fn write_chunk(&mut self, is_last: bool) -> io::Result<()> {
        let context = self.chain.next_context(is_last.into());
        let sealed = self
            .chain
            .cipher
            .seal(&[], &context, &self.pending)
            .map_err(io::Error::other)?;
        self.pending.clear();
        self.output.write_all(
            &[
                &[is_last.into()],
                &(sealed.len() as u32).to_be_bytes()[..],
                &sealed,
            ]
            .concat(),
        )
    }
}

impl<W: Write> Write for Encryptor<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending.len() == CHUNK_BYTES {
            self.write_chunk(false)?;
        }
        let taken = bytes.len().min(CHUNK_BYTES - self.pending.len());
        self.pending.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// Hands out only what it has authenticated, and ends only where the file truly ended.
pub struct Decryptor<R> {
    input: R,
    chain: Chain,
    chunk: Zeroizing<Vec<u8>>,
    position: usize,
    has_ended: bool,
}

impl<R: Read> Decryptor<R> {
    pub fn new(master: &MasterKey, mut input: R) -> io::Result<Self> {
        let mut magic = Vec::new();
        input.by_ref().take(MAGIC.len() as u64).read_to_end(&mut magic)?;
        if !MAGIC.starts_with(&magic) {
            return Err(invalid("it is not a ttscm backup"));
        }
        if read_bytes(&mut input, 1)? != [FORMAT] {
            return Err(invalid("its format is that of a newer ttscm: upgrade this one"));
        }
        let chain = Chain::new(master, &read_bytes(&mut input, SALT_BYTES)?)?;
        let mut decryptor = Self {
            input,
            chain,
            chunk: Zeroizing::default(),
            position: 0,
            has_ended: false,
        };
        decryptor
            .read_chunk("the master key is not the one that it was made with, or its start is damaged")?;
        Ok(decryptor)
    }

    fn read_chunk(&mut self, if_it_does_not_open: &'static str) -> io::Result<()> {
        let mark = read_bytes(&mut self.input, 1)?[0];
        let length = read_bytes(&mut self.input, 4)?
            .iter()
            .fold(0, |sum, byte| sum << 8 | usize::from(*byte));
        if length > MAX_SEALED_BYTES {
            return Err(invalid(ALTERED));
        }
        let sealed = read_bytes(&mut self.input, length)?;
        let context = self.chain.next_context(mark);
        let chunk = self
            .chain
            .cipher
            .open(&context, &sealed)
            .ok_or_else(|| invalid(if_it_does_not_open))?;
        if mark != 0 && self.input.by_ref().take(1).read_to_end(&mut Vec::new())? > 0 {
            return Err(invalid(ALTERED));
        }
        (self.chunk, self.position, self.has_ended) = (chunk, 0, mark != 0);
        Ok(())
    }
}

fn read_bytes(input: &mut impl Read, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; count];
    match input.read_exact(&mut bytes) {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(invalid("it is truncated")),
        outcome => outcome.map(|()| bytes),
    }
}

impl<R: Read> BufRead for Decryptor<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.position == self.chunk.len() && !self.has_ended {
            self.read_chunk(ALTERED)?;
        }
        Ok(&self.chunk[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}

impl<R: Read> Read for Decryptor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encrypt(master: &MasterKey, plain: &[u8]) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encryptor = Encryptor::new(master, &mut file).unwrap();
        encryptor.write_all(plain).unwrap();
        encryptor.finish().unwrap();
        file
    }

    fn decrypt(master: &MasterKey, file: &[u8]) -> Result<Vec<u8>, String> {
        let mut plain = Vec::new();
        let read = Decryptor::new(master, file).and_then(|mut decryptor| decryptor.read_to_end(&mut plain));
        read.map(|_| plain).map_err(|error| error.to_string())
    }

    #[test]
    fn lengths_around_a_chunk_come_back() {
        let master = MasterKey::generate().unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        for length in [
            0,
            1,
            CHUNK_BYTES - 1,
            CHUNK_BYTES,
            CHUNK_BYTES + 1,
            3 * CHUNK_BYTES,
        ] {
            let plain: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
            assert_eq!(decrypt(&master, &encrypt(&master, &plain)), Ok(plain));
        }
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_refused() {
        let master = MasterKey::generate().unwrap();
        let file = encrypt(&master, b"rows");
        for position in 0..file.len() {
            assert_eq!(
                decrypt(&master, &file[..position]).unwrap_err(),
                "it is truncated"
            );
            for bit in 0..8 {
                let mut altered = file.clone();
                altered[position] ^= 1 << bit;
                assert!(
                    decrypt(&master, &altered).is_err(),
                    "bit {bit} of byte {position}"
                );
            }
        }
    }

    #[test]
    fn chunks_cannot_be_moved_dropped_repeated_or_taken_from_another_file() {
        let master = MasterKey::generate().unwrap();
        let plain = vec![7; 3 * CHUNK_BYTES];
        let file = encrypt(&master, &plain);
        let other = encrypt(&master, &plain);
        let framing = 1 + 4 + 12 + 16;
        let start = MAGIC.len() + 1 + SALT_BYTES + framing;
        let size = framing + CHUNK_BYTES;
        let [a, b, c] = [0, 1, 2].map(|index| &file[start + index * size..][..size]);
        let with = |chunks: &[&[u8]]| decrypt(&master, &[&file[..start], &chunks.concat()].concat());
        assert_eq!(with(&[a, b, c]), Ok(plain));
        assert_eq!(with(&[a, b]).unwrap_err(), "it is truncated");
        let marked_last = [&[1], &b[1..]].concat();
        let foreign = &other[start..][..size];
        for chunks in [
            &[b, a, c][..],
            &[a, c],
            &[a, a, b, c],
            &[foreign, b, c],
            &[a, &marked_last],
            &[a, b, c, b"x"],
        ] {
            assert_eq!(with(chunks).unwrap_err(), ALTERED);
        }
    }
}
