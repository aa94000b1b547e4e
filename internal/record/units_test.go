package record

import (
	"bytes"
	"fmt"
	"math"
	"testing"
	"time"

	"modald/internal/base/units"
)

func TestMixedUnitsBecomeTheFirstOne(t *testing.T) {
	body := lines(func(_ int, a, b float64) string { return fmt.Sprint(a, ",", 1000*b) })
	for _, head := range []string{"a [g],b [mg]", "a,b\ng,mg", "a_g,b_mg", "# Units: g, mg\na,b", "a,on,100,G\nb,on,100,mg\n\na,b"} {
		rec := mustRead(t, head+"\n"+body, Options{RateHz: 100})
		checkNotice(t, rec.Notices, "converted to g")
		if math.Abs(rec.Samples[1][7]-value(1, 7)) > 1e-12 || rec.Unit(0) != units.StandardGravity || rec.Unit(1) != units.StandardGravity {
			t.Errorf("under %q a sample is %g in units of %v", head, rec.Samples[1][7], rec.UnitMS2)
		}
	}
	if rec := mustRead(t, "acc_f,acc_g\n"+body, Options{RateHz: 100}); rec.Unit(1) != 0 {
		t.Error("a sensor's letter was taken for a unit")
	}
	checkNotice(t, mustRead(t, "a [g],b [mm]\n"+body, Options{RateHz: 100}).Notices, "not to scale")
}

func TestWrittenNumPyReadsBack(t *testing.T) {
	for _, start := range []time.Time{{}, testStart.Add(1234 * time.Microsecond)} {
		var file bytes.Buffer
		if err := NewNumPyWriter(&file, []string{"Süd", "b's"}, testRows).Add(&Record{RateHz: 100, Start: start, Samples: [][]float64{channel(0), channel(1)}}); err != nil {
			t.Fatal(err)
		}
		got := mustRead(t, file.String(), Options{})
		if fmt.Sprint(got.Channels, got.RateHz, got.Notices) != "[Süd b_s] 100 []" || got.Start.Sub(start).Abs() > time.Microsecond || got.Samples[1][9] != float64(float32(value(1, 9))) {
			t.Errorf("read back %q at %v Hz from %v, with %q", got.Channels, got.RateHz, got.Start, got.Notices)
		}
	}
}
