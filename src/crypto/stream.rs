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

/// The marks of chunks.
const MORE_FOLLOW: u8 = 0;
const LAST: u8 = 1;

const ALTERED: &str = "it has been altered or damaged";
const WRONG_KEY: &str = "the master key is not the one that it was made with, or its start is damaged";

fn invalid(problem: &'static str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, problem)
}

/// Seals or opens the chunks of one file, in their order.
struct ChunkCipher {
    cipher: Cipher,
    header: Vec<u8>,
    chunks_so_far: u64,
}

impl ChunkCipher {
    fn new(master: &MasterKey, salt: &[u8]) -> io::Result<Self> {
        let key = master.derive("ttscm backup", salt).map_err(io::Error::other)?;
        let cipher = Cipher::new(key.as_slice()).map_err(io::Error::other)?;
        Ok(Self {
            cipher,
            header: [MAGIC, &[FORMAT], salt].concat(),
            chunks_so_far: 0,
        })
    }

    fn seal_next(&mut self, mark: u8, plain: &[u8]) -> io::Result<Vec<u8>> {
        let context = self.next_context(mark);
        self.cipher.seal(&[], &context, plain).map_err(io::Error::other)
    }

    fn open_next(&mut self, mark: u8, sealed: &[u8]) -> io::Result<Zeroizing<Vec<u8>>> {
        let is_first = self.chunks_so_far == 0;
        let context = self.next_context(mark);
        match self.cipher.open(&context, sealed) {
            Some(plain) => Ok(plain),
            None if is_first => Err(invalid(WRONG_KEY)),
            None => Err(invalid(ALTERED)),
        }
    }

    fn next_context(&mut self, mark: u8) -> Vec<u8> {
        self.chunks_so_far += 1;
        let number = self.chunks_so_far.to_be_bytes();
        [self.header.as_slice(), &number, &[mark]].concat()
    }
}

/// Without [`finish`](Self::finish), what it has written reads as truncated.
pub struct Encryptor<W> {
    output: W,
    cipher: ChunkCipher,
    pending: Zeroizing<Vec<u8>>,
}

impl<W: Write> Encryptor<W> {
    pub fn new(master: &MasterKey, mut output: W) -> io::Result<Self> {
        let salt = super::random::<SALT_BYTES>().map_err(io::Error::other)?;
        let cipher = ChunkCipher::new(master, &salt)?;
        output.write_all(&cipher.header)?;
        let mut encryptor = Self {
            output,
            cipher,
            pending: Zeroizing::new(Vec::with_capacity(CHUNK_BYTES)),
        };
        encryptor.write_chunk(MORE_FOLLOW)?;
        Ok(encryptor)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write_chunk(LAST)?;
        self.output.flush()
    }

    fn write_chunk(&mut self, mark: u8) -> io::Result<()> {
        let sealed = self.cipher.seal_next(mark, &self.pending)?;
        self.pending.clear();
        let length = (sealed.len() as u32).to_be_bytes();
        let chunk = [[mark].as_slice(), &length, &sealed].concat();
        self.output.write_all(&chunk)
    }
}

impl<W: Write> Write for Encryptor<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending.len() == CHUNK_BYTES {
            self.write_chunk(MORE_FOLLOW)?;
        }
        let room = CHUNK_BYTES - self.pending.len();
        let taken = bytes.len().min(room);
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
    cipher: ChunkCipher,
    chunk: Zeroizing<Vec<u8>>,
    /// How much of `chunk` has been handed out.
    position: usize,
    has_ended: bool,
}

impl<R: Read> Decryptor<R> {
    pub fn new(master: &MasterKey, mut input: R) -> io::Result<Self> {
        // A file that ends within the magic is a truncated backup, which the next read reports.
        let magic = read_up_to(&mut input, MAGIC.len())?;
        if !MAGIC.starts_with(&magic) {
            return Err(invalid("it is not a ttscm backup"));
        }
        let [format] = read_array(&mut input)?;
        if format != FORMAT {
            return Err(invalid("its format is that of a newer ttscm: upgrade this one"));
        }
        let salt: [u8; SALT_BYTES] = read_array(&mut input)?;
        let mut decryptor = Self {
            input,
            cipher: ChunkCipher::new(master, &salt)?,
            chunk: Zeroizing::default(),
            position: 0,
            has_ended: false,
        };
        decryptor.read_chunk()?;
        Ok(decryptor)
    }

    fn read_chunk(&mut self) -> io::Result<()> {
        let [mark] = read_array(&mut self.input)?;
        let length = u32::from_be_bytes(read_array(&mut self.input)?) as usize;
        if length > MAX_SEALED_BYTES {
            return Err(invalid(ALTERED));
        }
        let mut sealed = vec![0; length];
        read_exactly(&mut self.input, &mut sealed)?;
        let chunk = self.cipher.open_next(mark, &sealed)?;

        let is_last = mark != MORE_FOLLOW;
        if is_last {
            let surplus = read_up_to(&mut self.input, 1)?;
            if !surplus.is_empty() {
                return Err(invalid(ALTERED));
            }
        }
        self.chunk = chunk;
        self.position = 0;
        self.has_ended = is_last;
        Ok(())
    }
}

fn read_up_to(input: &mut impl Read, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(count as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_array<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    read_exactly(input, &mut bytes)?;
    Ok(bytes)
}

fn read_exactly(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<()> {
    match input.read_exact(buffer) {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(invalid("it is truncated")),
        outcome => outcome,
    }
}

impl<R: Read> BufRead for Decryptor<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.position == self.chunk.len() && !self.has_ended {
            self.read_chunk()?;
        }
        Ok(&self.chunk[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}

impl<R: Read> Read for Decryptor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut available = self.fill_buf()?;
        let count = available.read(buffer)?;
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
        let mut decryptor = Decryptor::new(master, file).map_err(|error| error.to_string())?;
        let mut plain = Vec::new();
        decryptor
            .read_to_end(&mut plain)
            .map_err(|error| error.to_string())?;
        Ok(plain)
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
        // The mark, the length, the nonce and the tag.
        let framing = 1 + 4 + 12 + 16;
        let start = MAGIC.len() + 1 + SALT_BYTES + framing;
        let size = framing + CHUNK_BYTES;
        let chunk = |index: usize| &file[start + index * size..][..size];
        let a = chunk(0);
        let b = chunk(1);
        let c = chunk(2);
        let with = |chunks: &[&[u8]]| decrypt(&master, &[&file[..start], &chunks.concat()].concat());
        assert_eq!(with(&[a, b, c]), Ok(plain));
        assert_eq!(with(&[a, b]).unwrap_err(), "it is truncated");
        let marked_last = [&[LAST], &b[1..]].concat();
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
