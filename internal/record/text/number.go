package text

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unicode"

	"modald/internal/base/input/sensing"
)

// exactPowers are the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

var digitShifts = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

func isDigit(b byte) bool { return b-'0' < 10 }

// scanNumber reads a plain decimal number at text[start:] and returns where it ends,
// which is start if there is none. The result is strconv's: a mantissa below 2^53 and a
// power of ten up to 22 are both exact, so one operation rounds correctly (Clinger 1990).
func scanNumber(text []byte, start int, decimal byte) (value float64, end int) {
	negative, first := scanSign(text, start)
	mantissa, i := scanDigits(text, first, 0)
	digits, exponent := i-first, 0
	if i < len(text) && text[i] == decimal {
		first := i + 1
		mantissa, i = scanFraction(text, first, mantissa)
		exponent = first - i
		digits -= exponent
		if exponent == 0 && decimal == ',' {
			i-- // "1, 2" is a list.
		}
	}
	if digits == 0 {
		return 0, start
	}
	if i < len(text) && text[i]|0x20 == 'e' {
		minus, first := scanSign(text, i+1)
		if power, end := scanDigits(text, first, 0); end > first {
			exponent += (1 - 2*minus) * int(min(power, 1e6))
			digits, i = max(digits, end-first), end // Too many overflow, here as in the mantissa.
		}
	}
	switch {
	case digits > 19 || mantissa >= 1<<53 || exponent <= -len(exactPowers) || exponent >= len(exactPowers):
		return longNumber(text[start:i], decimal), i
	case exponent < 0:
		value = float64(int64(mantissa)) / exactPowers[-exponent]
	default:
		value = float64(int64(mantissa)) * exactPowers[exponent]
	}
	return math.Float64frombits(math.Float64bits(value) | uint64(negative)<<63), i
}

// scanFraction appends the digits at text[i:] to mantissa, up to eight at a time in one word.
func scanFraction(text []byte, i int, mantissa uint64) (uint64, int) {
	const ones = 0x0101010101010101
	for i+8 <= len(text) {
		word := binary.LittleEndian.Uint64(text[i:]) ^ '0'*ones
		count := bits.TrailingZeros64((word+(0x80-10)*ones|word)&(0x80*ones)) / 8
		word <<= 64 - 8*uint(count)
		// Join neighbours: digits into pairs, pairs into fours, fours into eight.
		word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
		word = (word*100 + word>>16) & 0x0000ffff0000ffff
		word = (word*10000 + word>>32) & 0xffffffff
		mantissa = mantissa*digitShifts[count] + word
		i += count
		if i == len(text) || !isDigit(text[i]) {
			return mantissa, i
		}
	}
	return scanDigits(text, i, mantissa)
}

// scanDigits appends the digits at text[i:] to value.
func scanDigits(text []byte, i int, value uint64) (uint64, int) {
	for ; i < len(text) && isDigit(text[i]); i++ {
		value = value*10 + uint64(text[i]-'0')
	}
	return value, i
}

// scanSign returns 1 for a minus at text[i], and where the digits start.
func scanSign(text []byte, i int) (negative, next int) {
	if i >= len(text) {
		return 0, i
	}
	// Signs are random, so a branch on them would be mispredicted half the time.
	if text[i] == '-' {
		negative = 1
	}
	if next = i + negative; text[i] == '+' {
		next++
	}
	return negative, next
}

// longNumber returns NaN for a number beyond float64.
func longNumber(number []byte, decimal byte) float64 {
	if decimal != '.' {
		number = bytes.Replace(number, []byte{decimal}, []byte{'.'}, 1)
	}
	value, err := strconv.ParseFloat(string(number), 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

func plainNumber(cell []byte, decimal byte) (float64, bool) {
	value, end := scanNumber(cell, 0, decimal)
	return value, end == len(cell) && end > 0
}

// parseNumber reads a cell as people and spreadsheets write numbers too, and returns the
// unit that follows, if any. The other mark groups thousands where it can, and is
// otherwise a decimal mark as well.
func parseNumber(cell []byte, decimal byte) (value float64, unit string, ok bool) {
	if value, ok = plainNumber(cell, decimal); ok {
		return value, "", true
	}
	number, unit := tidyNumber(string(cell))
	other := otherMark(decimal)
	if value, ok = plainNumber([]byte(ungroup(number, decimal)), decimal); !ok {
		value, ok = plainNumber([]byte(number), other)
	}
	return value, unit, ok
}

func otherMark(decimal byte) byte {
	if decimal == ',' {
		return '.'
	}
	return ','
}

// tidyNumber takes off a unit, and respells signs, digits, exponents and spaces.
func tidyNumber(cell string) (number, unit string) {
	number = strings.Map(func(r rune) rune {
		switch {
		case r == '−' || r == '–':
			return '-'
		case r == '\u00a0' || r == '\u202f' || r == '\u2009' || r == '’':
			return '\''
		case '！' <= r && r <= '～':
			return r - '！' + '!'
		}
		return r
	}, cell)
	number = strings.Trim(number, "'")
	number = withExponent(number)
	if i := strings.IndexFunc(number, startsUnit); i > 0 {
		if unit = sensing.UnitOf(number[i:]); unit != "" {
			number = strings.TrimRight(number[:i], " '")
		}
	}
	if inner, found := strings.CutSuffix(number, ")"); found && strings.HasPrefix(inner, "(") {
		number = "-" + inner[1:]
	} else if inner, found := strings.CutSuffix(number, "-"); found {
		number = "-" + inner
	}
	if i := strings.IndexAny(number, "dD"); i > 0 && strings.IndexAny(number[i+1:], "+-") == 0 {
		number = number[:i] + "e" + number[i+1:] // Fortran
	}
	return number, unit
}

// withExponent respells LabVIEW's SI notation, 12.5m for 0.0125. If the m is for metres,
// every cell of the column has it and only the scale changes.
func withExponent(number string) string {
	for _, prefix := range [...][2]string{{"p", "e-12"}, {"n", "e-9"}, {"u", "e-6"}, {"µ", "e-6"}, {"m", "e-3"}, {"k", "e3"}} {
		if digits, found := strings.CutSuffix(number, prefix[0]); found && digits != "" && isDigit(digits[len(digits)-1]) {
			return digits + prefix[1]
		}
	}
	return number
}

func startsUnit(r rune) bool { return r == '°' || r == '%' || unicode.IsLetter(r) && r|0x20 != 'e' }

// ungroup takes out the marks between thousands, if they stand where such marks do.
func ungroup(number string, decimal byte) string {
	whole, _, _ := strings.Cut(number, string(decimal))
	for _, mark := range [...]byte{otherMark(decimal), '\''} {
		if grouped(whole, mark) {
			return strings.ReplaceAll(whole, string(mark), "") + number[len(whole):]
		}
	}
	return number
}

// grouped reports whether whole looks like 1,234 or -12,345,678 with the given mark.
func grouped(whole string, mark byte) bool {
	whole = strings.TrimLeft(whole, "+-")
	if len(whole) < 5 || len(whole)%4 == 0 || whole[0] == '0' {
		return false
	}
	for i := range len(whole) {
		if atMark := (len(whole)-i)%4 == 0; atMark && whole[i] != mark || !atMark && !isDigit(whole[i]) {
			return false
		}
	}
	return true
}

// isMissing reports whether a cell is one of the ways to write "no value".
func isMissing(cell []byte) bool {
	word := strings.ToLower(string(bytes.TrimLeft(cell, "+-")))
	switch word {
	case "", "nan", "nan(ind)", "nat", "na", "n/a", "n.a.", "<na>", "null", "none", "nil", "missing", "?", "—", "–",
		"inf", "infinity", "∞", "err", "error", "ovf", "over", "overflow", "#n/a", "#nv", "#name?":
		return true
	}
	spreadsheetError := word[0] == '#' && word[len(word)-1] == '!' && !strings.Contains(word, " ")
	return spreadsheetError || strings.HasPrefix(word, "1.#") || len(word) > 2 && strings.Trim(word, "*") == ""
}
