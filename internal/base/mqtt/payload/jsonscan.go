package payload

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The JSON scanner is our own because samples come as long arrays of numbers,
// which it reads in one pass into one slice. It also takes the NaN and Infinity
// that Python and C print, so that they spoil one channel and not the message.

const (
	maxJSONDepth = 32
	// maxJSONNodes does not count the numbers in an array or a table of numbers.
	maxJSONNodes = 200_000
	// Up to exactWhole, a float64 holds every whole number.
	exactWhole = 1 << 53
)

type jsonKind uint8

const (
	jsonBool    jsonKind = iota
	jsonNull             // a lone null; in an array of numbers it is NaN
	jsonNumber           // in number
	jsonString           // in text
	jsonNumbers          // an array of nothing but numbers, in numbers
	jsonTable            // an array of such arrays, all of one length, in numbers; number is that length
	jsonArray            // any other array, in children
	jsonObject           // in children, which have keys
)

type jsonNode struct {
	kind     jsonKind
	key      string
	text     string
	number   float64
	numbers  []float64
	children []jsonNode
}

type jsonScanner struct {
	text  []byte
	at    int
	nodes int
	// pending holds the children of the containers that are open, so that each needs one allocation.
	pending []jsonNode
}

// scanJSON reads one value, or several in a row as if they were in an array.
func scanJSON(text []byte) (jsonNode, *Fault) {
	s := jsonScanner{text: text}
	root, fault := s.value(0)
	if fault != nil || s.done() {
		return root, fault
	}
	root = jsonNode{kind: jsonArray, children: []jsonNode{root}}
	for !s.done() {
		if s.peek() != '{' {
			return root, s.unexpected()
		}
		next, fault := s.value(0)
		if fault != nil {
			return root, fault
		}
		root.children = append(root.children, next)
	}
	return root, nil
}

// peek skips white space and returns the next byte, or zero at the end.
func (s *jsonScanner) peek() byte {
	for ; s.at < len(s.text); s.at++ {
		if c := s.text[s.at]; !isSpace(c) {
			return c
		}
	}
	return 0
}

func (s *jsonScanner) done() bool { return s.peek() == 0 && s.at == len(s.text) }

func (s *jsonScanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func (s *jsonScanner) unexpected() *Fault {
	if s.done() {
		return faultf(Malformed, "the JSON is cut short after %d bytes; check the sender's buffer size", s.at)
	}
	return faultf(Malformed, "the JSON is broken at byte %d, before %s", s.at+1, excerpt(s.text[s.at:]))
}

func (s *jsonScanner) value(depth int) (jsonNode, *Fault) {
	if s.nodes++; s.nodes > maxJSONNodes {
		return jsonNode{}, faultf(Oversized, "the JSON has more than %d parts; send samples as arrays of numbers", maxJSONNodes)
	}
	switch c := s.peek(); {
	case (c == '{' || c == '[') && depth == maxJSONDepth:
		return jsonNode{}, faultf(TooDeep, "the JSON is nested more than %d deep", maxJSONDepth)
	case c == '{':
		return s.container(jsonObject, '}', depth)
	case c == '[':
		if numbers, ok := s.numbers(nil); ok {
			return jsonNode{kind: jsonNumbers, numbers: numbers}, nil
		}
		if table, ok := s.table(); ok {
			return table, nil
		}
		return s.container(jsonArray, ']', depth)
	case c == '"':
		text, fault := s.quoted()
		return jsonNode{kind: jsonString, text: text}, fault
	}
	start := s.at
	word := s.word()
	if number, ok := parseNumber(word); ok {
		n := jsonNode{kind: jsonNumber, number: number}
		if math.Abs(number) > exactWhole { // A 64-bit id needs all its digits.
			n.text = string(word)
		}
		return n, nil
	}
	switch string(word) {
	case "true", "false":
		return jsonNode{kind: jsonBool}, nil
	case "null":
		return jsonNode{kind: jsonNull}, nil
	}
	s.at = start
	return jsonNode{}, s.unexpected()
}

func (s *jsonScanner) container(kind jsonKind, closer byte, depth int) (jsonNode, *Fault) {
	s.at++
	node, first := jsonNode{kind: kind}, len(s.pending)
	for !s.take(closer) {
		if len(s.pending) > first && !s.take(',') {
			return node, s.unexpected()
		}
		var key string
		var fault *Fault
		if kind == jsonObject {
			if key, fault = s.quoted(); fault != nil {
				return node, fault
			}
			if !s.take(':') {
				return node, s.unexpected()
			}
		}
		child, fault := s.value(depth + 1)
		if fault != nil {
			return node, fault
		}
		child.key = key
		s.pending = append(s.pending, child)
	}
	node.children, s.pending = slices.Clone(s.pending[first:]), s.pending[:first]
	return node, nil
}

// table reads an array if it holds only equally long arrays of numbers, and otherwise reads nothing.
func (s *jsonScanner) table() (jsonNode, bool) {
	start, commas := s.at, 0
	for i, depth := start+1, 1; i < len(s.text) && depth > 0; i++ {
		switch s.text[i] {
		case '[':
			depth++
		case ']':
			depth--
		case ',':
			commas++
		}
		if depth > 2 || s.text[i] == '{' || s.text[i] == '"' {
			return jsonNode{}, false
		}
	}
	s.at++
	numbers, width := make([]float64, 0, commas+1), 0
	for before := 0; !s.take(']'); before = len(numbers) {
		ok := (before == 0 || s.take(',')) && s.peek() == '['
		if ok {
			numbers, ok = s.numbers(numbers)
		}
		if width = cmp.Or(width, len(numbers)); !ok || width == 0 || len(numbers)-before != width {
			s.at = start
			return jsonNode{}, false
		}
	}
	return jsonNode{kind: jsonTable, numbers: numbers, number: float64(width)}, true
}

// numbers appends an array's items if they are only numbers and nulls, and otherwise reads nothing.
func (s *jsonScanner) numbers(numbers []float64) ([]float64, bool) {
	start, before := s.at, len(numbers)
	s.at++
	for !s.take(']') {
		separated := len(numbers) == before || s.take(',')
		s.peek()
		word := s.word()
		number, ok := parseNumber(word)
		if !ok && string(word) == "null" {
			number, ok = math.NaN(), true
		}
		if !separated || !ok {
			s.at = start
			return nil, false
		}
		if numbers == nil {
			numbers = make([]float64, 0, s.countItems())
		}
		numbers = append(numbers, number)
	}
	return numbers, true
}

// countItems looks ahead, so that an array of numbers needs one allocation.
func (s *jsonScanner) countItems() int {
	ahead := s.text[s.at:]
	for _, end := range []byte(`]["{`) {
		if i := bytes.IndexByte(ahead, end); i >= 0 {
			ahead = ahead[:i]
		}
	}
	return bytes.Count(ahead, []byte{','}) + 1
}

// word reads up to the next separator.
func (s *jsonScanner) word() []byte {
	rest := s.text[s.at:]
	n := 0
	for n < len(rest) {
		if c := rest[n]; c <= ',' && c != '+' || c > '9' && (c == ']' || c == '}' || c == '[' || c == '{') {
			break
		}
		n++
	}
	s.at += n
	return rest[:n]
}

func (s *jsonScanner) quoted() (string, *Fault) {
	if s.peek() != '"' {
		return "", s.unexpected()
	}
	escaped := false
	for end := s.at + 1; end < len(s.text); end++ {
		switch s.text[end] {
		case '\\':
			escaped = true
			end++
		case '"':
			text := string(s.text[s.at+1 : end])
			if escaped {
				var plain string
				if json.Unmarshal(s.text[s.at:end+1], &plain) != nil {
					return "", s.unexpected()
				}
				text = plain
			}
			s.at = end + 1
			return text, nil
		}
	}
	s.at = len(s.text)
	return "", s.unexpected()
}

// parseNumber reads a decimal number, NaN or infinity. One too large is infinite.
func parseNumber(word []byte) (float64, bool) {
	if len(word) == 0 {
		return 0, false
	}
	number, err := strconv.ParseFloat(string(word), 64)
	if err != nil && string(word) == "-nan" { // as C prints it
		return math.NaN(), true
	}
	return number, err == nil || errors.Is(err, strconv.ErrRange)
}

// find follows keys joined with dots.
func (n *jsonNode) find(path string) *jsonNode {
	for i := range n.children {
		child := &n.children[i]
		if child.key == path {
			return child
		}
		if child.key != "" && child.kind == jsonObject && within(path, child.key) {
			return child.find(path[len(child.key)+1:])
		}
	}
	return nil
}

// asNumber also takes a number in quotes.
func (n *jsonNode) asNumber() (float64, bool) {
	if n.kind == jsonString {
		return parseNumber([]byte(n.text))
	}
	return n.number, n.kind == jsonNumber
}

// asRate also takes a text such as "100Hz" or "1.6 kHz".
func (n *jsonNode) asRate() (float64, bool) {
	text, isHz := strings.CutSuffix(strings.ToLower(n.text), "hz")
	if !isHz {
		return n.asNumber()
	}
	text, isKilo := strings.CutSuffix(text, "k")
	rateHz, ok := parseNumber([]byte(strings.TrimSpace(text)))
	if isKilo {
		rateHz *= 1000
	}
	return rateHz, ok
}
