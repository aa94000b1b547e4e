package alerts

import (
	"encoding/json"
	"reflect"
	"testing"

	"modald/alerts/internal/drift"
)

// unsetFields lists the fields that are zero. The detector has a test of its own.
func unsetFields(v reflect.Value) (names []string) {
	switch v.Kind() {
	case reflect.Slice:
		return unsetFields(v.Index(0))
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); v.Field(i).IsZero() {
				names = append(names, field.Name)
			} else if field.Name != "detector" {
				names = append(names, unsetFields(v.Field(i))...)
			}
		}
	}
	return names
}

func throughJSON[T any](t *testing.T, stored T) (read T) {
	t.Helper()
	text, err := json.Marshal(stored)
	if err == nil {
		err = json.Unmarshal(text, &read)
	}
	if err != nil {
		t.Fatal(err)
	}
	return read
}

func TestEveryFieldOfTheFrequenciesAndTheTimelineIsStored(t *testing.T) {
	watch := frequencyWatch{
		slot:     slot{ended: 1, sampled: 2, coveredHours: 3, samples: 4, levels: [][]float64{{5}}},
		expected: []drift.Expectation{{Known: true, Level: 6, SD: 7}},
		limits:   []fixedLimit{{latch{On: true, Since: 8, Last: 9, Released: 10, Relapses: 2}, 11, 12}},
		reported: []frequencyAlarm{{subject: "change 2", incident: 13, firstPercent: 14, notifiedPercent: 15, limited: true}},
	}
	watch.detector.Take(drift.Input{Hours: 1, Covered: 1, Levels: []float64{70}, Learn: true})
	line := timeline{Started: true, Latest: 1, Offset: 2, Behind: 3, Trail: 4, gaps: []gap{{5, 6}}}
	if unset := append(unsetFields(reflect.ValueOf(watch)), unsetFields(reflect.ValueOf(line))...); unset != nil {
		t.Fatalf("set %q here, and add them to the stored types", unset)
	}
	if restored, err := throughJSON(t, watch.storeFrequencies()).restore(); err != nil || !reflect.DeepEqual(restored, watch) {
		t.Errorf("stored %+v\nand restored %+v (%v)", watch, restored, err)
	}
	if restored := throughJSON(t, line.store()).restore(); !reflect.DeepEqual(restored, line) {
		t.Errorf("stored %+v and restored %+v", line, restored)
	}
}
