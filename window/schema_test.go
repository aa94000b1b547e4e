package window

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"
)

// notSaved lists the live fields that a restart may lose, as Type.Field.
var notSaved = strings.Fields(strings.Join([]string{
	// These follow from the config, or from what is saved.
	`Window.config Window.index Window.cascade rhythm.usual rhythm.scheduled queue.head queue.cost channel.Pending strays.Blocks
	Aligner.rateHz Aligner.length Aligner.every Aligner.step Aligner.warmUp Aligner.patience Aligner.front Aligner.margin
	Meter.clocks Meter.open Meter.segment Meter.interval Meter.rateHz`,
	// The caller sets these again, and counts run from New.
	`Window.spare Aligner.budget Aligner.maxWait Aligner.request Aligner.Drops Aligner.Accepted Aligner.Restarts channel.lateBlocks
	Window.skipped Window.sparse Window.lostEvents`,
	// These go by the wall clock of one process.
	`Aligner.wall Aligner.round Aligner.waitedFor channel.upload strays.beganAt strays.heardAt`,
	// These are scratch, or the last few seconds of a measurement.
	`Detector.Shown Window.rows Window.levels Aligner.spare Aligner.out channel.recent tape.kernel tape.scratch
	pauses.tail pauses.start pauses.size pauses.claimed pauses.all pauses.skipEvidence pauses.bendAt pauses.bendAfter pauses.bends pauses.changed
	Meter.rows Meter.segments Meter.firstAt Meter.sums Meter.spectra Meter.usable Meter.fft Meter.taper Meter.phases`,
}, " "))

// eachLeaf visits every value in v that is to be saved. With grow, it gives each slice and pointer an element.
func eachLeaf(v reflect.Value, path string, grow bool, visit func(path string, v reflect.Value)) {
	v = reflect.NewAt(v.Type(), unsafe.Pointer(v.UnsafeAddr())).Elem() // lets unexported fields be set
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		if grow && v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		if !v.IsNil() {
			eachLeaf(v.Elem(), path, grow, visit)
		}
	case kind == reflect.Slice || kind == reflect.Array:
		if grow && v.Len() == 0 {
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		}
		for i := range v.Len() {
			eachLeaf(v.Index(i), fmt.Sprintf("%s[%d]", path, i), grow, visit)
		}
	case kind == reflect.Struct && v.Type() != reflect.TypeFor[time.Time]():
		for i := range v.NumField() {
			if name := v.Type().Field(i).Name; !slices.Contains(notSaved, v.Type().Name()+"."+name) {
				eachLeaf(v.Field(i), path+"."+name, grow, visit)
			}
		}
	default:
		visit(path, v)
	}
}

// Each field in turn is set, with all others zero, so that two cannot change places unnoticed.
func TestEveryLiveFieldIsSaved(t *testing.T) {
	config := testConfig()
	config.Channels = config.Channels[:1]
	values := func(w *Window) (all []string) {
		eachLeaf(reflect.ValueOf(w).Elem(), "", false, func(path string, v reflect.Value) { all = append(all, fmt.Sprint(path, "=", v)) })
		return all
	}
	w, restored := newPlayer(t, config).Window, newPlayer(t, config).Window
	fields := 0
	eachLeaf(reflect.ValueOf(w).Elem(), "", true, func(_ string, v reflect.Value) { v.SetZero() })
	eachLeaf(reflect.ValueOf(w).Elem(), "", false, func(path string, v reflect.Value) {
		fields++
		switch v.Kind() {
		case reflect.Bool:
			v.SetBool(true)
		case reflect.String:
			v.SetString("text")
		case reflect.Struct:
			v.Set(reflect.ValueOf(epoch))
		default:
			v.Set(reflect.ValueOf(7).Convert(v.Type()))
		}
		var file bytes.Buffer
		if err := gob.NewEncoder(&file).Encode(w.header()); err != nil {
			t.Fatal(err)
		}
		header, _, err := restored.decode(savedFormat.Version, file.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		if restored.restore(header); !slices.Equal(values(restored), values(w)) {
			t.Errorf("Window%s is not carried: add it to a new version of the schema, or to notSaved", path)
		}
		v.SetZero()
	})
	if fields < 150 {
		t.Errorf("only %d fields were tried", fields)
	}
}

func schemaOf(t reflect.Type, path string) (lines []string) {
	switch t.Kind() {
	case reflect.Slice, reflect.Array, reflect.Pointer:
		if t.Elem().Kind() == reflect.Pointer { // Gob writes []*T as it does []T.
			t = t.Elem()
		}
		return schemaOf(t.Elem(), path+"[]")
	case reflect.Struct:
		for field := range t.Fields() {
			if field.IsExported() {
				lines = append(lines, schemaOf(field.Type, path+"."+field.Name)...)
			}
		}
	}
	if t.Kind() != reflect.Struct {
		return []string{path + " " + t.Kind().String()}
	} else if lines == nil {
		return []string{path + " " + t.String()}
	}
	return lines
}

// Gob gives zero for a field that was renamed, and no error.
func TestTheSchemaIsAsItWasReleased(t *testing.T) {
	name := fmt.Sprintf("testdata/format%d.schema", savedFormat.Version)
	got := strings.Join(schemaOf(reflect.TypeFor[saved](), "Window"), "\n") + "\n"
	released, _ := os.ReadFile("testdata/format2.schema")
	for line := range strings.Lines(string(released)) {
		line = strings.Replace(line, "time.Duration", "int64", 1)
		if migrated := regexp.MustCompile(`Timeline\.(Heard|Started|Closed) `); !strings.Contains(got, line) && !migrated.MatchString(line) {
			t.Errorf("version 2 is read into the same types, which have lost %s", line)
		}
	}
	if want, _ := os.ReadFile(name); got != string(want) {
		t.Errorf("the schema differs from %s, and a change needs a new version and a migration. It is:\n%s", name, got)
	}
}

func TestNoMoreFieldsAreExported(t *testing.T) {
	var got []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Window]()) {
		if field.IsExported() {
			got = append(got, field.Name)
		}
	}
	if want := strings.Fields("Offsets RateHz Now DueAt Monitor Detector Capture Ended GapLog"); !slices.Equal(got, want) {
		t.Errorf("Window exports %q, want only the deprecated %q", got, want)
	}
}
