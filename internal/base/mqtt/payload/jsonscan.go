package payload

import (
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
	jsonWord    jsonKind = iota // true, false or a lone null; in an array of numbers null is NaN
	jsonNumber                  // in number
	jsonString                  // in text
	jsonNumbers                 // an array of nothing but numbers
	jsonTable                   // an array of such arrays, all of one width, one after another in numbers
	jsonArray                   // any other array, in children
	jsonObject                  // in children, which have keys
)

type jsonNode struct {
	kind     jsonKind
	key      string
	text     string
	number   float64
	width    int
	numbers  []float64
	children []jsonNode
}

// jsonScanner skips to the end of its text at the first fault.
type jsonScanner struct {
	text  []byte
	at    int
	nodes int
	fault *Fault
	// pending holds the children of the containers that are open, so that each needs one allocation.
	pending []jsonNode
}

// scanJSON reads one value, or several in a row as if they were in an array.
func scanJSON(text []byte) (jsonNode, *Fault) {
	s := jsonScanner{text: text}
	root := s.value(0)
	if s.peek() == '{' {
		root = jsonNode{kind: jsonArray, children: []jsonNode{root}}
	}
	for s.peek() == '{' {
		root.children = append(root.children, s.value(0))
	}
	s.expect(s.at == len(text))
	return root, s.fault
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

func (s *jsonScanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

func (s *jsonScanner) stop(fault *Fault) { s.fault, s.at = cmp.Or(s.fault, fault), len(s.text) }

// expect stops the scanner unless the text is sound at its place.
func (s *jsonScanner) expect(sound bool) {
	if !sound && s.at == len(s.text) {
		s.stop(faultf(Malformed, "the JSON is cut short after %d bytes; check the sender's buffer size", s.at))
	} else if !sound {
		s.stop(faultf(Malformed, "the JSON is broken at byte %d, before %s", s.at+1, excerpt(s.text[s.at:])))
	}
}

func (s *jsonScanner) value(depth int) jsonNode {
	s.nodes++
	switch c := s.peek(); {
	case s.nodes > maxJSONNodes:
		s.stop(faultf(Oversized, "the JSON has more than %d parts; send samples as arrays of numbers", maxJSONNodes))
	case (c == '{' || c == '[') && depth == maxJSONDepth:
		s.stop(faultf(TooDeep, "the JSON is nested more than %d deep", maxJSONDepth))
	case c == '{':
		return s.container(jsonObject, '}', depth)
	case c == '[':
		start := s.at
		if block, ok := s.block(); ok {
			return block
		}
		s.at = start
		return s.container(jsonArray, ']', depth)
	case c == '"':
		return jsonNode{kind: jsonString, text: s.quoted()}
	}
	word := s.word()
	number, ok := parseNumber(word)
	if !ok {
		s.expect(string(word) == "true" || string(word) == "false" || string(word) == "null")
		s.at = min(s.at+len(word), len(s.text))
		return jsonNode{kind: jsonWord}
	}
	s.at += len(word)
	n := jsonNode{kind: jsonNumber, number: number}
	if math.Abs(number) > exactWhole { // A 64-bit id needs all its digits.
		n.text = string(word)
	}
	return n
}

func (s *jsonScanner) container(kind jsonKind, closer byte, depth int) jsonNode {
	s.at++
	node, first := jsonNode{kind: kind}, len(s.pending)
	for s.fault == nil && !s.take(closer) {
		s.expect(len(s.pending) == first || s.take(','))
		var key string
		if kind == jsonObject {
			key = s.quoted()
			s.expect(s.take(':'))
		}
		child := s.value(depth + 1)
		child.key = key
		s.pending = append(s.pending, child)
	}
	node.children, s.pending = slices.Clone(s.pending[first:]), s.pending[:first]
	return node
}

// block reads an array if it holds only numbers, or only equally long arrays of them.
// It looks ahead first, so that they need one allocation.
func (s *jsonScanner) block() (n jsonNode, ok bool) {
	count := 1
	for i, depth := s.at+1, 1; i < len(s.text) && depth > 0; i++ {
		switch c := s.text[i]; {
		case c > ',' && c < '[':
		case c == ',':
			count++
		case c == '[' && depth == 1:
			depth, n.kind = 2, jsonTable
		case c == ']':
			depth--
		case c == '[' || c == '{' || c == '"':
			return n, false
		}
	}
	if n.numbers = make([]float64, 0, count); n.kind != jsonTable {
		n.kind = jsonNumbers
		return n, s.row(&n)
	}
	s.at++
	for before := 0; !s.take(']'); before = len(n.numbers) {
		ok = (before == 0 || s.take(',')) && s.row(&n)
		if n.width = cmp.Or(n.width, len(n.numbers)); !ok || n.width == 0 || len(n.numbers)-before != n.width {
			return n, false
		}
	}
	return n, true
}

// row appends an array's items to a node, and reports whether they are only numbers and nulls.
func (s *jsonScanner) row(n *jsonNode) bool {
	before, ok := len(n.numbers), s.take('[')
	for ok && !s.take(']') {
		separated := len(n.numbers) == before || s.take(',')
		word := s.word()
		number, isNumber := parseNumber(word)
		if !isNumber {
			number, isNumber = math.NaN(), string(word) == "null"
		}
		n.numbers, s.at, ok = append(n.numbers, number), s.at+len(word), separated && isNumber
	}
	return ok
}

// word returns what stands before the next separator, without taking it.
func (s *jsonScanner) word() []byte {
	s.peek()
	for i, c := range s.text[s.at:] {
		if c <= ',' && c != '+' || c > '9' && (c == ']' || c == '}' || c == '[' || c == '{') {
			return s.text[s.at : s.at+i]
		}
	}
	return s.text[s.at:]
}

func (s *jsonScanner) quoted() string {
	s.expect(s.peek() == '"')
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
				s.expect(json.Unmarshal(s.text[s.at:end+1], &plain) == nil)
				text = plain
			}
			s.at = max(s.at, end+1)
			return text
		}
	}
	s.at = len(s.text)
	s.expect(false)
	return ""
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
