package alerts

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"modald/alerts/internal/drift"
	"modald/alerts/internal/track"
	"modald/identify"
	"modald/window"
)

// notStored lists the fields under state that do not outlast a restart, or whose own tests follow them through one.
var notStored = []string{
	"alarmSet.structure", "alarmSet.past", "alarmSet.changes", // from the config, or handed over
	"Alarm.End", "Alarm.URL", // an open alarm has no end, and a Monitor sets no URL
	"frequencyWatch.Detector",
}

// fill gives every field under v a value of its own.
func fill(v reflect.Value, next *int64) {
	v = reflect.NewAt(v.Type(), unsafe.Pointer(v.UnsafeAddr())).Elem()
	*next++
	switch kind := v.Kind(); {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Unix(*next, *next).UTC()))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if !slices.Contains(notStored, v.Type().Name()+"."+v.Type().Field(i).Name) {
				fill(v.Field(i), next)
			}
		}
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), next)
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), next)
	case kind == reflect.Array:
		fill(v.Index(0), next)
	case kind == reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(key, next)
		fill(value, next)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	case kind == reflect.String:
		v.SetString(fmt.Sprint("text ", *next))
	case kind == reflect.Bool:
		v.SetBool(true)
	case v.CanUint():
		v.SetUint(uint64(*next))
	case v.CanFloat():
		v.SetFloat(float64(*next) / 7)
	default:
		v.SetInt(*next)
	}
}

func TestEveryLiveFieldIsStored(t *testing.T) {
	var live state
	fill(reflect.ValueOf(&live).Elem(), new(int64))
	saved, err := encodeState(live.stored())
	if err != nil {
		t.Fatal(err)
	}
	var restored state
	if err := restored.read(saved); err != nil {
		t.Fatal(err)
	}
	restored.baseline.Detector = live.baseline.Detector
	if !reflect.DeepEqual(live, restored) {
		t.Errorf("a field is lost: add it to state_schema.go\nsaved    %+v %+v\nrestored %+v %+v", live, live.baseline, restored, restored.baseline)
	}
}

// storedFields lists a type's fields as they are on disk, each as its path and its type in JSON.
func storedFields(path string, t reflect.Type) (fields []string) {
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[storedTime]():
		return []string{path + "[] int"}
	case t.Implements(reflect.TypeFor[encoding.TextMarshaler]()), t.Implements(reflect.TypeFor[json.Marshaler]()):
		return []string{path + " encoded"}
	case kind == reflect.Pointer:
		return storedFields(path, t.Elem())
	case kind == reflect.Slice, kind == reflect.Array:
		return storedFields(path+"[]", t.Elem())
	case kind == reflect.Map:
		return storedFields(path+"{}", t.Elem())
	case kind != reflect.Struct:
		return []string{path + " " + strings.TrimSuffix(kind.String(), "64")}
	}
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		// The fields of an embedded struct that has a name are stored under that.
		if len(field.Index) > 1 && t.Field(field.Index[0]).Tag != "" {
			continue
		}
		if name != "" || field.IsExported() && !field.Anonymous {
			fields = append(fields, storedFields(path+"."+cmp.Or(name, field.Name), field.Type)...)
		}
	}
	return fields
}

// A renamed field would still survive a restart, and be lost in an upgrade.
func TestNoStoredFieldIsRenamedOrDropped(t *testing.T) {
	const file = "a list in testdata/v3"
	var text []byte
	lists, _ := filepath.Glob("testdata/v*/*.txt")
	for _, list := range lists {
		more, err := os.ReadFile(list)
		if err != nil {
			t.Fatal(err)
		}
		text = append(text, more...)
	}
	frozen, fields := strings.Split(strings.TrimSpace(string(text)), "\n"), storedFields("", reflect.TypeFor[storedState]())
	m := NewMonitor(Config{})
	m.Observe(eventful(0))
	for _, name := range m.baseline.Detector.Regressors {
		fields = append(fields, "regressor "+name)
	}
	// A field that is migrated, or whose rule was deleted, is listed with a minus before it.
	frozen = slices.DeleteFunc(slices.Clone(frozen), func(name string) bool { return strings.HasPrefix(name, "-") || slices.Contains(frozen, "-"+name) })
	if lost := without(frozen, fields); len(lost) > 0 {
		t.Errorf("states on disk hold these; keep them, or make a new version with a migration:\n%s", strings.Join(lost, "\n"))
	}
	if added := without(fields, frozen); len(added) > 0 {
		t.Errorf("add these to %s, if they read rightly as zero:\n%s", file, strings.Join(added, "\n"))
	}
}

// eventful returns a window in a story that soon raises most kinds of alarm.
func eventful(n int) Observation {
	o := Observation{Time: time.Date(2030, 1, 1, 0, 10*n, 0, 0, time.UTC), Channels: make([]window.Channel, 3), TemperatureC: new(10 + math.Sin(float64(n)/9))}
	for j, shape := range [][]float64{{0.7, 1, 0.7}, {1, 0.2, -1}, {-0.7, 1, -0.7}} {
		o.Modes = append(o.Modes, identify.Mode{FrequencyHz: float64(2+3*j) * (1 + 0.001*math.Sin(float64(n*(j+5)))), DampingRatio: 0.01, Shape: shape})
	}
	if n > 40 {
		o.Modes[0].FrequencyHz, o.Modes[0].Shape[0], o.Channels[0].Peak = 1.6, 0.1, 2
	}
	if n > 52 {
		o.Channels[2].Fault = window.FaultFlat
	}
	return o
}

// spoil returns JSON in which one value, chosen at random, is another.
func spoil(v any, r *rand.Rand) any {
	switch v := v.(type) {
	case map[string]any:
		if keys := slices.Sorted(maps.Keys(v)); len(keys) > 0 && r.IntN(10) > 0 {
			v, key := maps.Clone(v), keys[r.IntN(len(keys))]
			v[key] = spoil(v[key], r)
			return v
		}
	case []any:
		if len(v) == 0 {
			return nil
		}
		v, i := slices.Clone(v), r.IntN(len(v))
		v[i] = spoil(v[i], r)
		return [][]any{v, v, v, v[:i], append(v, v[0]), nil}[r.IntN(6)]
	case float64:
		return []float64{0, -1, 1000, -1e9, 1e300}[r.IntN(5)]
	case bool:
		return !v
	}
	return nil
}

func TestAStateThatContradictsItselfNeverPanics(t *testing.T) {
	config := Config{Channels: []string{"a", "b", "c"}, Every: 10 * time.Minute, Learn: 4 * time.Hour, AmplitudeLimits: []float64{1}, Thermometers: []string{"air"}}
	m := NewMonitor(config)
	for n := range 60 {
		m.Observe(eventful(n))
	}
	m.Event(Event{Start: eventful(59).Time, End: eventful(59).Time})
	var whole any
	text, err := json.Marshal(m.stored())
	if err != nil || json.Unmarshal(text, &whole) != nil || len(m.Alarms()) < 5 {
		t.Fatalf("%v, with the alarms %+v", err, m.Alarms())
	}
	tries, refused := 80, 0
	if testing.Short() {
		tries = 30
	}
	for seed := range uint64(tries) {
		spoilt := spoil(whole, rand.New(rand.NewPCG(seed, 0)))
		text, _ := json.Marshal(spoilt)
		if json.Unmarshal(text, new(storedState)) != nil {
			continue
		}
		saved, _ := encodeState(spoilt)
		config.Channels = [][]string{{"a", "b", "c"}, {"c", "x", "a"}}[seed%2]
		m, _, err := Restore(config, saved, time.Time{})
		if err != nil {
			refused++
			continue
		}
		for n := range 8 {
			m.Observe(eventful(60 + n))
		}
		m.Baseline()
		m.Unknown()
		for _, a := range m.Alarms() {
			m.Accept(a.ID, Acknowledgement{})
		}
	}
	if refused == 0 || refused > tries/2 {
		t.Errorf("%d of %d spoilt states were refused", refused, tries)
	}
}

// Version 1 is read into the live types by their Go names, so a renamed field would be lost.
func TestTheGoNamesThatVersionOneNeedsStay(t *testing.T) {
	detector := reflect.TypeFor[drift.Detector]()
	model, _ := detector.FieldByName("Blind")
	under := func(of reflect.Type, name string) reflect.Type {
		field, _ := of.FieldByName(name)
		if kind := field.Type.Kind(); kind == reflect.Slice || kind == reflect.Array {
			return field.Type.Elem()
		}
		return field.Type
	}
	mode, spread := under(model.Type, "Modes"), under(model.Type, "Steps")
	for live, names := range map[reflect.Type]string{
		reflect.TypeFor[alarmSet]():          "Raised Muting",
		reflect.TypeFor[openAlarm]():         "Alarm Changed",
		reflect.TypeFor[baseline]():          "Number Start ArmedAt Latest Covered Windows Armed Slot Expected",
		reflect.TypeFor[slot]():              "Ended Sampled Samples",
		reflect.TypeFor[learntMode]():        "ID Hz Damping Presence",
		reflect.TypeFor[shapeWatch]():        "Baseline Recent Latch MAC Differences",
		reflect.TypeFor[presenceWatch]():     "Windows Seen Absent Longest AbsentFor LastSeen Latch",
		reflect.TypeFor[latch]():             "On Since Last Released Relapses",
		reflect.TypeFor[sensor]():            "Fault Faulty Since",
		reflect.TypeFor[eventWatch]():        "End Shocks Lead",
		reflect.TypeFor[timeline]():          "Started Latest Offset Behind Trail",
		reflect.TypeFor[track.Tracker]():     "Tracks Candidates LastID Age",
		reflect.TypeFor[track.Track]():       "ID Position Variance Shape Age Hits Missed Seen Leap Proof",
		reflect.TypeFor[track.Shape]():       "Values Weights",
		reflect.TypeFor[drift.Expectation](): "Known Level SD",
		reflect.TypeFor[drift.Incident]():    "Scale Creep Since",
		reflect.TypeFor[drift.Change]():      "Mode Expected Percent",
		under(detector, "Temperature"):       "Read Changed First Started Coldest Warmest",
		model.Type:                           "Thermal Now Step Learnt",
		mode:                                 "Slots Variance Seen Chances Learnt First Last",
		under(mode, "Baseline"):              "Level Weight Squares",
		spread:                               "Covariance Waiting Sampled Score Calm",
		under(spread, "Waiting"):             "Modes Percent Noise Alone Together",
	} {
		for name := range strings.FieldsSeq(names) {
			if _, has := live.FieldByName(name); !has {
				t.Errorf("%v has lost its field %s: add that to its type of version 1, and migrate it", live, name)
			}
		}
	}
}
