// String literals as a document spells them. Some are malformed.
import type { Random } from "./random";

const TEXT = ["a", "Zz", "0", " ", "  ", "\t", "é", "😀", "#", "{", "]", ",", "$x", "u", "n", "'", "\u00a0", "\u2028", "\ufeff", "\u0001", "\u007f"];
const ESCAPES = String.raw`\" \\ \/ \b \f \n \r \t \u0041 \u00E9 \uffff \u0000 \ud83d\ude00 \uDBFF\uDFFF \u{1F600} \u{a} \u{00000041} \u{10ffff}`.split(" ");
const BAD_ESCAPES = String.raw`\ \x41 \' \U0041 \u \u12 \u+041 \ud83d \ude00 \ud83d\u0041 \ud83d\u{de00} \u{} \u{d800} \u{110000} \u{000000041} \u{41 \u{-1}`.split(" ");
const LINE_BREAKS = ["\n", "\n", "\r\n", "\r"];
const INDENTS = ["", " ", "  ", "    ", "\t", " \t"];
const QUOTES_AND_BACKSLASHES = ['\\"""', '\\"""', '\\\\"""', '"', '""', "\\", '\\"', '\\""', "\\n", "\\u0041"];

export function stringLiteral(random: Random): string {
  if (random.oneIn(2)) {
    const parts = random.several(0, 6, () => quotedPart(random));
    return `"${parts.join("")}"`;
  }
  const parts = random.several(0, 12, () => blockPart(random));
  return `"""${parts.join("")}"""`;
}

function quotedPart(random: Random): string {
  if (random.oneIn(20)) return random.pick([...BAD_ESCAPES, ...LINE_BREAKS]);
  return random.pick(random.oneIn(2) ? TEXT : ESCAPES);
}

function blockPart(random: Random): string {
  if (random.oneIn(2)) return random.pick(LINE_BREAKS) + random.pick(INDENTS);
  return random.pick(random.oneIn(3) ? QUOTES_AND_BACKSLASHES : TEXT);
}
