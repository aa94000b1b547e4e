package config

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// decoder fills a struct from a parsed TOML table. The TOML library's own
// decoding is too forgiving: it ignores case and unknown keys, reads 5 as five
// nanoseconds and accepts nan.
type decoder struct {
	// dir is the folder that relative paths start from.
	dir string
	// mayLackSecrets serves a person's command, which needs only that person's password.
	mayLackSecrets bool
}

// scalar is a type that reads its own TOML value.
type scalar interface {
	decode(value any) error
}

// field is one key of a table: `key:"name" example:"what to write"`.
type field struct {
	key, example string
	value        reflect.Value
}

// fieldsOf lists a struct's keys, those of embedded structs included.
func fieldsOf(v reflect.Value) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(v.Type()) {
		if key := f.Tag.Get("key"); key != "" {
			fields = append(fields, field{key, f.Tag.Get("example"), v.FieldByIndex(f.Index)})
		}
	}
	return fields
}

// keys returns the spellings under which the field may be written.
func (f field) keys() []string {
	switch f.value.Interface().(type) {
	case Secret:
		return secretKeys(f.key)
	case SecretURL:
		return append(secretKeys(f.key), f.key)
	}
	return []string{f.key}
}

func (d decoder) table(at place, table map[string]any, into reflect.Value) {
	if defaults, ok := into.Addr().Interface().(interface{ setDefaults() }); ok {
		defaults.setDefaults()
	}
	var known []string
	for _, f := range fieldsOf(into) {
		known = append(known, f.keys()...)
		switch target := f.value.Addr().Interface().(type) {
		case *Secret:
			*target = d.secret(at, f, table)
		case *SecretURL:
			target.Secret = d.secret(at, f, table)
		default:
			if value, ok := table[f.key]; ok {
				d.value(at, f, value)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		if !slices.Contains(known, key) {
			at.refuse(key, "%s", unknownKey(key, known))
		}
	}
}

func (d decoder) value(at place, f field, value any) {
	err := d.assign(at, f.key, value, f.value)
	if f.example != "" && errors.As(err, new(typeError)) {
		err = fmt.Errorf("%w; write it like %s = %s", err, f.key, f.example)
	}
	at.require(err == nil, f.key, "%v", err)
}

func (d decoder) assign(at place, key string, value any, into reflect.Value) (err error) {
	switch target := into.Addr().Interface().(type) {
	case scalar:
		err = target.decode(value)
	case *Path:
		*target, err = asPath(value, d.dir)
	case *[]string:
		*target, err = asList(value, asText, "text in quotes, or a list of such")
	case *[]float64:
		*target, err = asList(value, asNumber, "a list of numbers, without quotes or units")
	case *time.Time:
		*target, err = asTime(value)
	case *bool:
		*target, err = as[bool](value, "true or false")
	case *int:
		*target, err = asWhole(value)
	case *float64:
		*target, err = asNumber(value)
	default:
		err = d.assignByKind(at, key, value, into)
	}
	return err
}

func (d decoder) assignByKind(at place, key string, value any, into reflect.Value) error {
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return d.assign(at, key, value, into.Elem())
	case reflect.Struct:
		table, ok := value.(map[string]any)
		if !ok {
			return fmt.Errorf("is %s but must be a single table; write [%s] on a line of its own, and its keys below",
				describe(value), at.header(key))
		}
		d.table(at.table(key), table, into)
		return nil
	case reflect.Slice:
		return d.tables(at, key, value, into)
	case reflect.Map:
		return d.byName(at.table(key), value, into)
	}
	text, err := asText(value)
	into.SetString(text)
	return err
}

// byName reads a table whose keys are the user's own names.
func (d decoder) byName(at place, value any, into reflect.Value) error {
	table, err := asTable(value)
	into.Set(reflect.MakeMap(into.Type()))
	for _, name := range slices.Sorted(maps.Keys(table)) {
		element := reflect.New(into.Type().Elem()).Elem()
		d.value(at, field{key: name, value: element}, table[name])
		into.SetMapIndex(reflect.ValueOf(name), element)
	}
	return err
}

// tables reads an array of tables.
func (d decoder) tables(at place, key string, value any, into reflect.Value) error {
	tables, ok := value.([]map[string]any)
	if _, inline := value.([]any); inline {
		tables, _ = asList(value, asTable, "")
		ok = tables != nil
	}
	if !ok {
		return fmt.Errorf("is %s but must be a list of tables; start each with [[%s]], in double brackets",
			describe(value), at.header(key))
	}
	into.Set(reflect.MakeSlice(into.Type(), len(tables), len(tables)))
	for i, table := range tables {
		name, _ := table["name"].(string)
		d.table(at.element(key, i, name), table, into.Index(i))
	}
	return nil
}

// as returns a value that must be of one type, which want describes.
func as[T any](value any, want string) (T, error) {
	typed, ok := value.(T)
	if !ok {
		return typed, typeError{value, want}
	}
	return typed, nil
}

func asText(value any) (string, error)          { return as[string](value, "text in quotes") }
func asTable(value any) (map[string]any, error) { return as[map[string]any](value, "a table") }

// asList reads each element of a list. One value alone is a list of one.
func asList[T any](value any, read func(any) (T, error), want string) (list []T, err error) {
	elements, ok := value.([]any)
	if !ok {
		elements = []any{value}
	}
	list = make([]T, len(elements))
	for i, element := range elements {
		if list[i], err = read(element); err != nil {
			return nil, typeError{value, want}
		}
	}
	return list, nil
}

func asNumber(value any) (float64, error) {
	if whole, ok := value.(int64); ok {
		return float64(whole), nil
	}
	number, err := as[float64](value, "a number, without quotes or a unit")
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, typeError{value, "a finite number"}
	}
	return number, err
}

func asWhole(value any) (int, error) {
	if whole, ok := value.(int64); ok && whole == int64(int32(whole)) {
		return int(whole), nil
	}
	return 0, typeError{value, "a whole number of ordinary size"}
}

// asTime reads a date and time with its offset from UTC, in quotes or not.
func asTime(value any) (time.Time, error) {
	// The TOML library marks times without an offset by these zone names.
	if t, ok := value.(time.Time); ok && !strings.HasSuffix(t.Location().String(), "-local") {
		return t.UTC(), nil
	}
	text, _ := value.(string)
	if t, err := time.Parse(time.RFC3339, strings.Replace(text, " ", "T", 1)); err == nil {
		return t.UTC(), nil
	}
	return time.Time{}, typeError{value, "a date and time that ends in Z or an offset such as +01:00"}
}

// typeError is a value of the wrong kind, to which the key's example is the answer.
type typeError struct {
	value any
	want  string
}

func (e typeError) Error() string {
	return fmt.Sprintf("is %s but must be %s", describe(e.value), e.want)
}

// describe names a value's kind. It never repeats text, which could be a secret.
func describe(value any) string {
	switch v := value.(type) {
	case string:
		return "text"
	case int64, float64:
		return strings.ToLower(fmt.Sprint("the number ", v))
	case bool:
		return strconv.FormatBool(v)
	case time.Time:
		return "a date or time"
	case map[string]any:
		return "a table"
	case []map[string]any:
		return "a list of tables"
	}
	return "a list"
}
