package alerts_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/base/persist/envelope"
	"modald/window"
)

func TestARestartAtAnyTimeChangesNothing(t *testing.T) {
	steady, restarted := newRig(t), newRig(t)
	script := map[int]func(*rig){
		130: func(r *rig) { r.faults[2] = window.FaultFlat },
		150: func(r *rig) { r.faults[2] = "" },
		170: func(r *rig) { r.shake(); r.factors[0] = 0.96 },
		210: func(r *rig) { r.factors[0] = 1 },
	}
	for n := range 280 {
		if n%7 == 0 {
			restarted.restart()
		}
		for _, r := range []*rig{steady, restarted} {
			if act := script[n]; act != nil {
				act(r)
			}
			o := r.observation()
			o.TemperatureC = new(10 + float64(n)/50)
			r.report = r.Observe(o)
			r.note(r.report.Changes)
		}
		if !reflect.DeepEqual(steady.report, restarted.report) {
			t.Fatalf("window %d gives\n%+v\nand with restarts\n%+v", n, steady.report, restarted.report)
		}
	}
	restarted.expect("sensor opened warning", "sensor closed warning", "event opened warning",
		"event escalated critical", "drift opened critical", "event closed critical", "drift closed critical")
}

func TestDamagedAndNewerStatesAreRefused(t *testing.T) {
	r := armedRig(t)
	saved := r.save()
	flipped, newer := slices.Clone(saved), slices.Clone(saved)
	old := readFixture(t, "v1", "drop").State
	flipped[len(saved)/2] ^= 1
	old[len(old)/2] ^= 1
	newer[len("modald alerts\n")]++
	newer = envelope.Seal(newer[:len(newer)-4])
	for name, state := range map[string][]byte{"empty": nil, "cut": saved[:len(saved)/2], "flipped": flipped, "old": old, "newer": newer} {
		_, _, err := alerts.Restore(r.config, state, r.now)
		if name == "newer" && !errors.Is(err, alerts.ErrNewerState) || name != "newer" && !strings.HasSuffix(fmt.Sprint(err), "is damaged: its checksum is wrong") {
			t.Errorf("the %s state gives %v", name, err)
		}
	}
}

func TestTheStateDoesNotGrowWithTime(t *testing.T) {
	r := armedRig(t, func(c *alerts.Config) { c.Every, c.Learn = time.Hour, 60*day })
	early := len(r.save())
	r.run(200 * day)
	if late := len(r.save()); late > early+early/10 {
		t.Errorf("the state grew from %d to %d bytes", early, late)
	}
}
