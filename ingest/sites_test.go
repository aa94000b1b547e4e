package ingest

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/mqtt/payload"
	"modald/internal/base/units"
	"modald/internal/mqtt/survey"
)

// motion holds unrelated channels of a lightly damped resonance, with four decimals.
var motion = func() (channels [4][]float64) {
	for c := range channels {
		random, x := rand.New(rand.NewPCG(uint64(c), 1)), make([]float64, 4000)
		for i := 2; i < len(x); i++ {
			x[i] = math.Round(1e4*(1.88*x[i-1]-0.98*x[i-2]+0.03*random.NormFloat64())) / 1e4
		}
		channels[c] = x[500:]
	}
	return channels
}()

func list(values []float64) string {
	text, _ := json.Marshal(values)
	return string(text)
}

// site is sensors as they are found in the field. Its first channel carries motion[0], and any second one motion[1].
type site struct {
	name string
	// send gives the messages that start at sample i, which is taken at a Unix time.
	send     func(i int, at float64) []string
	rowHz    float64
	stride   int
	channels string
	rateHz   float64
	note     string
}

func sites() []site {
	a, b, c := motion[0], motion[1], motion[2]
	one := func(format string, args ...any) []string { return []string{fmt.Sprintf(format, args...)} }
	polled := func(x []float64, ratio float64, i, n int) (rows []float64) {
		for k := range n {
			rows = append(rows, x[int(float64(i+k)/ratio)])
		}
		return rows
	}
	return []site{
		{"two devices in blocks", func(i int, at float64) []string {
			const form = `{"who":%q,"seq":%d,"ts":%.3f,"x":%s}`
			return []string{fmt.Sprintf(form, "n1", i/50, at, list(a[i:i+50])), fmt.Sprintf(form, "n2", i/50, at+0.4, list(b[i:i+50]))}
		}, 50, 50, "n1 n2", 50, ""},
		{"two numbered devices with no time", func(i int, _ float64) []string {
			return []string{fmt.Sprintf(`{"meta":{"u":7},"x":%g}`, a[i]), fmt.Sprintf(`{"meta":{"u":9},"x":%g}`, b[i])}
		}, 50, 1, "7 9", 50, ""},
		{"devices in one list", func(i int, at float64) []string {
			return one(`[{"mac":"02:00:00:00:00:1a","t":%.3f,"z":%g},{"mac":"02:00:00:00:00:2b","t":%.3[1]f,"z":%[3]g}]`, at, a[i], b[i])
		}, 50, 1, "02:00:00:00:00:1a 02:00:00:00:00:2b", 50, ""},
		{"devices and types of sensor", func(i int, at float64) (all []string) {
			for k, x := range motion {
				all = append(all, fmt.Sprintf(`{"dev":"d%d","kind":%q,"t":%.3f,"x":%s}`, k%2, []string{"accel", "gyro"}[k/2], at, list(x[i:i+10])))
			}
			return all
		}, 50, 10, "d0 d1", 50, "gyro"},
		{"an id before bare numbers", func(i int, _ float64) []string {
			return []string{fmt.Sprint("left,", a[i]), fmt.Sprint("right,", b[i])}
		}, 50, 1, "left right", 50, ""},
		{"a number before bare numbers", func(i int, _ float64) []string {
			return []string{fmt.Sprint("1,", a[i]), fmt.Sprint("2,", b[i])}
		}, 50, 1, "1 2", 50, ""},
		{"a number after a time and bare numbers", func(i int, at float64) []string {
			return []string{fmt.Sprintf("%.3f,%g,7", at, a[i]), fmt.Sprintf("%.3f,%g,8", at, b[i])}
		}, 50, 1, "7 8", 50, ""},
		{"a number before several bare numbers", func(i int, _ float64) []string {
			return []string{fmt.Sprint("1,", a[i], ",", b[i]), fmt.Sprint("2,", c[i], ",", motion[3][i])}
		}, 50, 1, "1.column1 1.column2 2.column1 2.column2", 50, ""},
		{"ids of 64 bits", func(i int, at float64) []string {
			const form = `{"eui":8661234567890123%d,"t":%.3f,"x":%s}`
			return []string{fmt.Sprintf(form, 45, at, list(a[i:i+25])), fmt.Sprintf(form, 46, at, list(b[i:i+25]))}
		}, 50, 25, "866123456789012345 866123456789012346", 50, ""},
		{"blocks that differ only in their place", func(i int, at float64) []string {
			return one(`{"t":%.3f,"channels":[{"data":%s},{"data":%s}]}`, at, list(a[i:i+25]), list(b[i:i+25]))
		}, 50, 25, "1 2", 50, ""},
		{"a device at another rate", func(i int, at float64) []string {
			const form = `{"who":%q,"t":%.3f,"x":%s}`
			return []string{fmt.Sprintf(form, "p", at, list(a[i:i+50])), fmt.Sprintf(form, "q", at, list(b[i:i+25]))}
		}, 50, 50, "x", 50, "who=q.x (at 25 Hz"},
		{"axes in turn in one list", func(i int, at float64) []string {
			return one(`{"t":%.3f,"fs":50,"data":%s}`, at, list(sensing.Flatten([][]float64{a[i : i+25], b[i : i+25], c[i : i+25]})))
		}, 50, 25, "x y z", 50, "3 channels in turn"},
		{"a list for each channel", func(i int, at float64) []string {
			return one(`{"t":%.3f,"data":[%s,%s]}`, at, list(a[i:i+50]), list(b[i:i+50]))
		}, 50, 50, "column1 column2", 50, ""},
		{"short blocks of bare numbers", func(i int, _ float64) []string { return one("%s", list(a[i:i+5])) }, 50, 5, "data", 50, ""},
		{"a few numbered samples", func(i int, at float64) []string {
			return one(`{"t":%.3f,"z":{"1":%g,"2":%g,"3":%g,"4":%g}}`, at, a[i], a[i+1], a[i+2], a[i+3])
		}, 50, 4, "z", 50, ""},
		{"numbered channels", func(i int, at float64) []string {
			return one(`{"t":%.3f,"z":{"1":%g,"2":%g,"3":%g}}`, at, a[i], b[i], c[i])
		}, 50, 1, "1 2 3", 50, ""},
		{"an id as a field of line protocol", func(i int, at float64) []string {
			return one("acc unit=\"p\",x=%g %.3f\nacc unit=\"q\",x=%g %.3[2]f", a[i], at, b[i])
		}, 50, 1, "p q", 50, ""},
		{"housekeeping", func(i int, at float64) []string {
			return one(`{"t":%.3f,"ax":%g,"gx":%g,"k":%d,"free":%d,"ok":1,"cal":%d,"state":%q}`, at, a[i], b[i], i%256, 30000+i/90%4*8, 2+int(c[i]*1e4)&1, []string{"on", "off"}[int(b[i]*1e4)&1])
		}, 50, 1, "ax", 50, "gx (not vibration), k (a counter), free (it changes too seldom), ok (it never changes), cal (a flag)"},
		{"lists of axes", func(i int, at float64) []string {
			return one(`{"t":%.3f,"imu":{"accel":[%g,%g,%g],"gyro":[%[4]g,%[3]g,%[2]g]}}`, at, a[i], b[i], c[i])
		}, 25, 1, "x y z", 25, "gyro"},
		{"uptime before bare numbers", func(i int, _ float64) []string { return one("%d,%g,%g,%g", 5000+40*i, a[i], b[i], c[i]) }, 25, 1, "x y z", 25, "column1 (a counter)"},
		{"whole seconds", func(i int, at float64) []string { return one(`{"timestamp":%d,"x":%s}`, int64(at), list(a[i:i+32])) }, 100, 32, "x", 100, ""},
		{"Tasmota in local time", func(i int, at float64) []string {
			return one(`{"Time":%q,"MPU6050":{"AccelXAxis":%g,"GyroXAxis":%g}}`, time.Unix(int64(at)+7200, 0).UTC().Format("2006-01-02T15:04:05"), a[i], b[i])
		}, 20, 1, "AccelXAxis", 20, "local times"},
		{"a nominal rate", func(i int, at float64) []string { return one(`{"t":%.3f,"odr":52,"x":%s}`, at, list(a[i:i+48])) }, 48.47, 48, "x", 48, "state 52 Hz"},
		{"a nominal rate with no time", func(i int, _ float64) []string { return one(`{"odr":52,"x":%s}`, list(a[i:i+24])) }, 45, 24, "x", 45, "state 52 Hz"},
		{"polled in blocks", func(i int, at float64) []string {
			return one(`{"t":%.3f,"fs":100,"x":%s,"y":%s}`, at, list(polled(a, 4, i, 50)), list(polled(b, 4, i, 50)))
		}, 100, 50, "x y", 25, "read 4 times"},
		{"polled at an odd ratio", func(i int, at float64) []string {
			return one(`{"t":%.3f,"x":%s}`, at, list(polled(a, 1.6, i, 100)))
		}, 100, 100, "x", 62.5, "read 1.6 times"},
		{"numbered samples", func(i int, _ float64) []string {
			samples := map[string]map[string]float64{} // Marshal puts "10" before "2".
			for k := range 100 {
				samples[fmt.Sprint(k+1)] = map[string]float64{"x": a[i+k], "y": b[i+k]}
			}
			text, _ := json.Marshal(samples)
			return one(`{"nodeId":0,"sensor_data":{"odr":"100Hz","data":%s}}`, text)
		}, 100, 100, "x y", 100, ""},
		{"Raspberry Shake", func(i int, at float64) (all []string) {
			for k, name := range []string{"ENE", "ENN", "HDF"} {
				all = append(all, fmt.Sprintf("{'%s', %.3f, %s}", name, at, strings.Trim(list(motion[k][i:i+25]), "[]")))
			}
			return all
		}, 100, 25, "ENE ENN", 100, "HDF"},
	}
}

// play gives the messages of 20 s. They end about now, since Stats forgets an old warning.
func (s site) play(hear func(payload.Delivery)) {
	start := time.Now().Add(-20 * time.Second).Truncate(time.Second)
	for i := 0; float64(i) < 20*s.rowHz; i += s.stride {
		for _, body := range s.send(i, float64(start.Unix())+float64(i)/s.rowHz) {
			hear(payload.Delivery{Topic: "site/data", Body: []byte(body), At: start.Add(units.Seconds(float64(i+s.stride) / s.rowHz))})
		}
	}
}

func (s site) propose(t *testing.T) survey.Structure {
	heard := survey.New(payload.Options{})
	s.play(func(in payload.Delivery) { heard.Add(in, false) })
	structures := heard.Structures()
	if len(structures) != 1 {
		t.Fatalf("init proposes %+v", structures)
	}
	return structures[0]
}

func (s site) receive(t *testing.T, source Source) *rig {
	r := newRig(t, Config{Sources: []Source{source}})
	s.play(func(in payload.Delivery) { r.arrive(in.At, in.Topic, string(in.Body), false) })
	r.routes.Load().flush(time.Now().Add(time.Minute))
	return r
}

func siteCalled(name string) site {
	all := sites()
	return all[slices.IndexFunc(all, func(s site) bool { return s.name == name })]
}

func TestWhatInitProposesGivesTheTrueSamples(t *testing.T) {
	for _, s := range sites() {
		t.Run(s.name, func(t *testing.T) {
			st := s.propose(t)
			source := Source{Structure: "s", Topic: st.Topic, RateHz: st.RateHz}
			if st.IgnoreTimes {
				source.TimeUnit = "none"
			}
			var names []string
			for _, c := range st.Channels {
				source.Channels, names = append(source.Channels, Channel{Name: c.Name, Field: c.Field}), append(names, c.Name)
			}
			if notes := strings.Join(st.Notes, " "); strings.Join(names, " ") != s.channels || st.RateHz != s.rateHz || !strings.Contains(notes, s.note) {
				t.Fatalf("init proposes %+v", st)
			}
			r := s.receive(t, source)
			for c, name := range names {
				var got []float64
				var first time.Time
				for _, b := range r.blocks {
					if b.Channel != name {
						continue
					}
					if got == nil {
						first = b.Start
					}
					if late := b.Start.Sub(first).Seconds()*s.rateHz - float64(len(got)); math.Abs(late) > 1+0.01*float64(len(got)) && s.name != "whole seconds" || b.RateHz != 0 && b.RateHz != s.rateHz {
						t.Fatalf("%s: after %d samples, a block at %g Hz is %.1f samples late", name, len(got), b.RateHz, late)
					}
					got = append(got, b.Values...)
				}
				if float64(len(got)) < 19*s.rateHz || !slices.Equal(got, motion[c][:len(got)]) {
					t.Errorf("%s has %d samples, which start %v", name, len(got), got[:min(len(got), 5)])
				}
			}
			if warning := r.Stats("s").Warning; warning != "" && warning != untimedWarning {
				t.Errorf("it warns that %s", warning)
			}
		})
	}
}

func TestAPauseIsNotTakenForASlowClock(t *testing.T) {
	for _, pause := range []int{4, 30, 200} {
		st := site{rowHz: 100, stride: 100 + pause, send: func(i int, at float64) []string {
			return []string{fmt.Sprintf(`{"t":%.3f,"fs":100,"x":%s}`, at, list(motion[0][i:i+100]))}
		}}.propose(t)
		expect(t, fmt.Sprint("the rate with pauses of ", pause), st.RateHz, 100)
	}
}

func TestInitFindsTheRateOfASensorThatSkipsSamples(t *testing.T) {
	for _, skipped := range []int{0, 3, 8} {
		st := site{rowHz: 100, stride: 100, send: func(i int, at float64) []string {
			return []string{fmt.Sprintf(`{"t":%.3f,"x":%s}`, at, list(motion[0][i+skipped:i+100]))}
		}}.propose(t)
		expect(t, fmt.Sprint("the rate with ", skipped, " skipped"), st.RateHz, 100)
	}
}

func TestInitTellsAxesInAListByTheirSamplesAlone(t *testing.T) {
	for name, c := range map[string]struct {
		rows         int
		gain, offset float64
	}{"in turn, with gravity on one": {25, 1, 9.8}, "one of each, at unlike levels": {1, 5, 0}} {
		st := site{rowHz: 50, stride: c.rows, send: func(i int, at float64) []string {
			var axes []float64
			for k := i; k < i+c.rows; k++ {
				axes = append(axes, motion[0][k], motion[1][k], c.gain*motion[2][k]+c.offset)
			}
			return []string{fmt.Sprintf(`{"t":%.3f,"data":%s}`, at, list(axes))}
		}}.propose(t)
		expect(t, name, fmt.Sprint(len(st.Channels), " at ", st.RateHz), "3 at 50")
	}
}

func TestConfigsWrittenByHandAreWarnedOf(t *testing.T) {
	mixed := siteCalled("two devices in blocks").receive(t, source("s", "site/data", "x"))
	expect(t, "a warning of two devices", strings.Contains(mixed.Stats("s").Warning, "differ in their who"), true)

	polled := siteCalled("polled in blocks").receive(t, source("s", "site/data", "x", "y"))
	expect(t, "a warning of polling", strings.Contains(polled.Stats("s").Warning, "set sample_rate = 25"), true)
	expect(t, "the first block's rate", math.Round(polled.blocks[0].RateHz), 25)
}

func TestAStatedRateStandsIfTheTimesAgree(t *testing.T) {
	r := site{rowHz: 110, stride: 55, send: func(i int, at float64) []string {
		return []string{fmt.Sprintf(`{"t":%.3f,"fs":110,"x":%s}`, at, list(motion[0][i:i+55]))}
	}}.receive(t, source("s", "site/data", "x"))
	expect(t, "the rate", r.blocks[len(r.blocks)-1].RateHz, 110)
}

func TestHarmedCountsAreMendedOrWarnedOf(t *testing.T) {
	for warning, size := range map[string]float64{"wrap round": 100, "two or three counts": 0.7} {
		var sent, got []float64
		r := site{rowHz: 100, stride: 50, send: func(i int, at float64) []string {
			var block []float64
			for _, v := range motion[0][i : i+50] {
				sent, block = append(sent, math.Round(size*v)), append(block, math.Mod(math.Round(size*v)+65536, 65536))
			}
			if size < 1 {
				block = sent[i:]
			}
			return []string{fmt.Sprintf(`{"t":%.3f,"x":%s}`, at, list(block))}
		}}.receive(t, source("s", "site/data", "x"))
		for _, b := range r.blocks {
			got = append(got, b.Values...)
		}
		expect(t, "the true counts", slices.Equal(got, sent), true)
		expect(t, "a warning of "+warning, strings.Contains(r.Stats("s").Warning, warning), true)
	}
}
