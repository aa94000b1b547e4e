package saved

import (
	"reflect"
	"time"
)

// Convert copies between the schema and the live types, either way, by the names of exported fields.
// A field that the other side lacks, or has as another kind, stays zero. Slices of one type share their memory.
// The window's tests check that every live field comes back.
func Convert[To any](from any) (to To) {
	convert(reflect.ValueOf(&to).Elem(), reflect.ValueOf(from))
	return to
}

func convert(to, from reflect.Value) {
	switch kind := to.Kind(); {
	case kind != from.Kind() || from.IsZero():
	case kind == reflect.Struct && to.Type() != reflect.TypeFor[time.Time]():
		for _, field := range reflect.VisibleFields(to.Type()) {
			if field.IsExported() {
				convert(to.FieldByIndex(field.Index), from.FieldByName(field.Name))
			}
		}
	case from.Type().ConvertibleTo(to.Type()):
		to.Set(from.Convert(to.Type()))
	case kind == reflect.Slice:
		to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
		for i := range from.Len() {
			convert(to.Index(i), from.Index(i))
		}
	}
}

// Map converts each element of a slice.
func Map[From, To any](from []From, convert func(From) To) []To {
	var to []To
	for _, v := range from {
		to = append(to, convert(v))
	}
	return to
}
