package config

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/BurntSushi/toml"

	"modald/internal/base/input/charset"
)

// maxNesting is far above any config's. The TOML library recurses without a bound.
const maxNesting = 64

// parseTOML returns the file's tables, or a syntax error with its likely remedy.
func parseTOML(data []byte) (map[string]any, error) {
	data, _ = charset.Decode(data, nil)
	// Editors of old Macs end lines with a carriage return alone.
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	if nesting(text) > maxNesting {
		return nil, errors.New("its brackets are nested too deeply for a config; name a TOML file")
	}
	var tables map[string]any
	_, err := toml.Decode(text, &tables)
	var syntax toml.ParseError
	if !errors.As(err, &syntax) {
		return tables, err
	}
	// The library's own line number is one too high for a fault at the end of a line.
	before := text[:min(max(syntax.Position.Start, 0), len(text))]
	number := strings.Count(before, "\n") + 1
	line := strings.TrimSpace(strings.Split(text, "\n")[number-1])
	return nil, fmt.Errorf("line %d: %s", number, explainSyntax(line, syntax))
}

// doubtEncoding warns of a file that is not Unicode, and so does not say which
// code page it is in, if that matters to more than its comments.
func doubtEncoding(data []byte) string {
	if isUTF16 := bytes.IndexByte(data, 0) >= 0; isUTF16 || utf8.Valid(data) {
		return ""
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		isComment := bytes.HasPrefix(bytes.TrimSpace(line), []byte("#"))
		if !isComment && bytes.ContainsFunc(line, func(r rune) bool { return r >= utf8.RuneSelf }) {
			return fmt.Sprintf("the config is not UTF-8, so line %d was read as Western European (Windows-1252); "+
				"if a name or topic looks wrong, save the file as UTF-8", i+1)
		}
	}
	return ""
}

func nesting(text string) (deepest int) {
	depth := 0
	for _, c := range text {
		switch c {
		case '[', '{':
			depth++
			deepest = max(deepest, depth)
		case ']', '}':
			depth = max(depth-1, 0)
		}
	}
	return deepest
}

var (
	signOfSecret     = regexp.MustCompile(`(?i)pass|token|secret|url|@`)
	decimalWithComma = regexp.MustCompile(`^[-0-9]*,[-0-9]*$`)
)

func explainSyntax(line string, syntax toml.ParseError) string {
	key, value, isPair := strings.Cut(line, "=")
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	if strings.Contains(syntax.Message, "already") {
		return syntax.Message + " Keep one of the two; a table that repeats takes double brackets, as [[structure]] does"
	}
	// The library quotes what it found.
	if signOfSecret.MatchString(line + " " + syntax.LastKey) {
		return `the line is not valid TOML; write key = "value", with straight quotes around the value`
	}
	remedy := ""
	switch value, _, _ = strings.Cut(value, " #"); {
	case strings.ContainsAny(line, "“”„‘’"):
		remedy = `; replace the curly quotes with straight ones (")`
	case strings.ContainsRune(line, '\u00a0'):
		remedy = "; replace the no-break space with an ordinary one"
	case strings.Contains(value, `\`):
		remedy = "; put text that has backslashes in single quotes"
	case !isPair || value == "":
		remedy = "; write key = value, and start a comment with #"
	case decimalWithComma.MatchString(value):
		remedy = fmt.Sprintf("; write %s = %s, with a point", key, strings.Replace(value, ",", ".", 1))
	case strings.EqualFold(value, "true") || strings.EqualFold(value, "false"):
		remedy = fmt.Sprintf("; write %s = %s", key, strings.ToLower(value))
	case !strings.ContainsAny(value, `"'[{`):
		remedy = fmt.Sprintf("; text and durations go in quotes, as in %s = %q, and numbers have no unit", key, value)
	case strings.HasPrefix(value, "["):
		remedy = fmt.Sprintf(`; write a list like %s = ["a", "b"]`, key)
	}
	return syntax.Message + remedy
}
