package config

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// maxProblems keeps a file that is no config at all from filling the screen.
const maxProblems = 20

// place is a table of the file. Problems are cited by table and key, since the
// TOML library's line numbers are unreliable inside [[tables]].
type place struct {
	// path is the table's dotted name, and prefix what precedes a key in a message.
	path, prefix string
	// problems gathers all that is wrong with the whole file, so that one round of edits mends it.
	problems *[]string
}

func (p place) header(key string) string { return strings.TrimPrefix(p.path+"."+key, ".") }

func (p place) table(key string) place { return place{p.header(key), p.prefix + key + ".", p.problems} }

// element is one of an array of tables, known by its name if it has one.
func (p place) element(key string, index int, name string) place {
	label := strconv.Itoa(index + 1)
	if name != "" {
		label = strconv.Quote(name)
	}
	return place{p.header(key), p.prefix + key + " " + label + ": ", p.problems}
}

func (p place) refuse(key, format string, args ...any) {
	*p.problems = append(*p.problems, p.prefix+key+" "+fmt.Sprintf(format, args...))
}

// require refuses the key unless ok, and returns ok.
func (p place) require(ok bool, key, format string, args ...any) bool {
	if !ok {
		p.refuse(key, format, args...)
	}
	return ok
}

func listProblems(all []string) error {
	switch {
	case len(all) == 1:
		return errors.New(all[0])
	case len(all) > maxProblems:
		return fmt.Errorf("%d problems, of which the first are:\n  %s", len(all), strings.Join(all[:maxProblems], "\n  "))
	}
	return fmt.Errorf("%d problems:\n  %s", len(all), strings.Join(all, "\n  "))
}

// unknownKey says what to write in place of a key that a table does not have.
func unknownKey(key string, known []string) string {
	lower := strings.ToLower(key)
	if slices.Contains(known, lower) {
		return fmt.Sprintf("is not a key: keys are in lower case, so write %s", lower)
	}
	if slices.Contains(known, lower+fromFile) {
		return "cannot be written in the config, which is not kept secret; put it in a file and name that in " +
			strings.Join(secretKeys(lower), ", or use ")
	}
	if homes := tablesWith(lower, place{}, reflect.TypeFor[Config]()); len(homes) > 0 {
		return fmt.Sprintf("is not a key of this table; move it %s", strings.Join(homes, " or "))
	}
	if nearest := nearest(lower, known); nearest != "" {
		return fmt.Sprintf("is not a key; did you mean %s?", nearest)
	}
	return "is not a key; the keys here are " + strings.Join(known, ", ")
}

// tablesWith finds where in the file a misplaced key belongs.
func tablesWith(key string, at place, t reflect.Type) (homes []string) {
	home := "to the top of the file, above every table"
	if at.path != "" {
		home = "under [" + at.path + "]"
	}
	if t.Kind() == reflect.Slice {
		home = "under [[" + at.path + "]]"
	}
	if t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	for _, f := range fieldsOf(reflect.New(t).Elem()) {
		if slices.Contains(f.keys(), key) {
			homes = append(homes, home)
		}
		homes = append(homes, tablesWith(key, at.table(f.key), f.value.Type())...)
	}
	return homes
}

// nearest returns the word that is a slip or two away from word, or else one
// that holds it or is held by it, or else nothing.
func nearest(word string, words []string) string {
	const longestWord = 64
	if len(word) > longestWord || len(words) == 0 {
		return ""
	}
	best := slices.MinFunc(words, func(a, b string) int {
		return cmp.Compare(levenshtein.ComputeDistance(word, a), levenshtein.ComputeDistance(word, b))
	})
	if levenshtein.ComputeDistance(word, best) <= max(1, min(len(word), len(best))/3+1) {
		return best
	}
	for _, w := range words {
		if len(word) > 2 && (strings.Contains(w, word) || strings.Contains(word, w)) {
			return w
		}
	}
	return ""
}
