package alerts_test

import (
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"modald/alerts"
)

func readFixture(t *testing.T, version, name string) (f fixture) {
	t.Helper()
	file, err := os.Open(filepath.Join("testdata", version, name+".json.gz"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err == nil {
		err = json.NewDecoder(unzipped).Decode(&f)
	}
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// upgraded returns a rig that has restored a fixture, saved it in the present format, and restored that.
func upgraded(t *testing.T, f fixture) *rig {
	r := &rig{t: t, config: viaductConfig}
	var restored alerts.Restored
	var err error
	if r.Monitor, restored, err = alerts.Restore(r.config, f.State, r.now); err != nil {
		t.Fatal(err)
	}
	r.note(restored.Changes)
	r.restart()
	r.expect()
	return r
}

// stateVersions lists the folders of testdata, one for each version of the format.
var stateVersions = []string{"v1", "v2"}

func TestEveryStoredVersionCarriesOnAsItsReleaseDid(t *testing.T) {
	for _, version := range stateVersions {
		for name, v := range viaducts {
			t.Run(version+" "+name, func(t *testing.T) {
				f := readFixture(t, version, name)
				r := upgraded(t, f)
				sameBaseline(r, f.Baseline)
				sameAlarms(r, f)
				for hour, want := range f.Next {
					r.report = r.Observe(v.window(v.hours + hour))
					r.note(r.report.Changes)
					r.hasIDs("m1", "m2", "m3", "m4")
					for i, mode := range r.report.Modes {
						if mode.Expected == nil {
							t.Fatalf("nothing is expected of %s in hour %d", mode.ID, hour)
						}
						r.near("the expected frequency of "+mode.ID+", as a share of the release's", mode.Expected.FrequencyHz/want[i].Expected.FrequencyHz, 1, 0.002)
						r.near("the MAC of "+mode.ID, mode.Expected.MAC, want[i].Expected.MAC, 0.002)
					}
				}
				r.expect()
				if a := r.Alarms()[0]; a.ID != f.Alarms[0].ID || a.State != alerts.Acknowledged {
					t.Errorf("a day later the first alarm is %+v", a)
				}
			})
		}
	}
}

func sameBaseline(r *rig, want alerts.Baseline) {
	got := r.Baseline()
	if got.Number != want.Number || !got.Armed || !got.Start.Equal(want.Start) || !got.ArmsAt.Equal(want.ArmsAt) || got.Windows != want.Windows ||
		!reflect.DeepEqual(got.Temperature, want.Temperature) || len(got.Modes) != len(want.Modes) {
		r.t.Fatalf("the baseline is\n%+v, and was\n%+v", got, want)
	}
	for i, mode := range got.Modes {
		was := want.Modes[i]
		if mode.ID != was.ID || mode.DampingRatio != was.DampingRatio || mode.SeenRatio != was.SeenRatio || !slices.Equal(mode.Shape, was.Shape) ||
			math.Abs(mode.FrequencyHz/was.FrequencyHz-1) > 0.001 || math.Abs(mode.PercentPerC-was.PercentPerC) > 0.005 {
			r.t.Errorf("a mode is\n%+v, and was\n%+v", mode, was)
		}
	}
}

func sameAlarms(r *rig, f fixture) {
	got := r.Alarms()
	for i := range min(len(got), len(f.Alarms)) {
		// Before version 3 an alarm has no revision.
		if f.Alarms[i].Revision = 1; got[i].Advice == "" {
			r.t.Errorf("there is no advice in %+v", got[i])
		}
		// Version 1 has no advice, and no subject for a change of shape.
		if got[i].Advice = f.Alarms[i].Advice; got[i].Subject == "shape" {
			got[i].Subject = f.Alarms[i].Subject
		}
	}
	if !reflect.DeepEqual(got, f.Alarms) || !reflect.DeepEqual(r.Mute(), f.Mute) {
		r.t.Errorf("the alarms are\n%+v, and were\n%+v\nThe mute is %+v, and was %+v", got, f.Alarms, r.Mute(), f.Mute)
	}
}

func TestADropOfTwoPercentIsCaughtRightAfterAnUpgrade(t *testing.T) {
	for _, version := range stateVersions {
		v, r := viaducts["year"], upgraded(t, readFixture(t, version, "year"))
		for hour := range 12 {
			o := v.window(v.hours + hour)
			o.Modes[2].FrequencyHz *= 0.98
			r.note(r.Observe(o).Changes)
		}
		if a := r.expect("drift opened warning"); a.Modes[0].ID != "m3" {
			t.Errorf("the alarm is %+v", a)
		}
	}
}

// Release 95da482 reads a big-endian version after the magic, and keeps a state whose version is above 1.
func TestTheFirstReleaseTakesThisStateForNewer(t *testing.T) {
	const magic = "modald alerts\n"
	if saved := newRig(t).save(); string(saved[:len(magic)]) != magic || binary.BigEndian.Uint32(saved[len(magic):]) <= 1 {
		t.Errorf("the state starts with %q", saved[:len(magic)+4])
	}
}
