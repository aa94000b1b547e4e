package survey

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"modald/internal/base/mqtt/payload"
	"modald/internal/base/mqtt/payload/payloadtest"
	"modald/internal/config"
)

var t0 = time.Unix(1766286000, 0)

func (s *Survey) hear(after time.Duration, topic, body string) {
	s.Add(payload.Delivery{Topic: topic, Body: []byte(body), At: t0.Add(after)}, false)
}

// proposed reads the survey's config as the daemon would.
func proposed(t *testing.T, s *Survey) []config.Structure {
	t.Helper()
	text := s.Config([]Setting{{"broker", []string{"tcp://127.0.0.1:1883"}}}, s.Structures())
	c, err := config.Parse([]byte(text), t.TempDir())
	if err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return c.Structures
}

func wave(n int) float64 { return math.Round(1e4*0.01*math.Sin(float64(n))) / 1e4 }

func TestEveryWireGivesAConfig(t *testing.T) {
	for _, wire := range payloadtest.Wires() {
		if wire.Name == "int32" { // interleaved raw channels cannot be counted
			continue
		}
		t.Run(wire.Name, func(t *testing.T) {
			options := payload.Options{Format: payload.Format(wire.Format), ByteOrder: binary.LittleEndian}
			if wire.ByteOrder == "big" {
				options.ByteOrder = binary.BigEndian
			}
			s := New(options)
			for n := 0; n < 2560; n += 16 {
				values := make([]float64, 16)
				for i := range values {
					values[i] = wave(n + i)
				}
				block := payloadtest.Block{Start: t0.Add(payload.Span(n, 256)), RateHz: 256, Index: n, Samples: [][]float64{values, values, values}}
				for _, m := range wire.Encode(block) {
					s.hear(payload.Span(n+16, 256), m.Topic, string(m.Body))
				}
			}
			structures := proposed(t, s)
			st := structures[0]
			got := fmt.Sprint(len(structures), st.Topic, strings.ToLower(fmt.Sprint(st.Channels)), st.RateHz, st.Format, st.ByteOrder)
			if want := fmt.Sprint(1, wire.Topic, "[x y z]", 256.0, wire.Format, wire.ByteOrder); strings.ReplaceAll(got, " ", "") != strings.ReplaceAll(want, " ", "") {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
}

func TestABusyBroker(t *testing.T) {
	s := New(payload.Options{})
	for n := range 500 {
		after, at, v := payload.Span(n, 50), float64(t0.Unix())+float64(n)/50, wave(n)
		for _, topic := range []string{"shm/bridge/a", "shm/bridge/b", "shm/tower/a", "shm/tower/b", "mast/top"} {
			if n%100 != 7 { // with gaps
				s.hear(after, topic, fmt.Sprintf(`{"t":%f,"values":[%g]}`, at, v))
			}
		}
		s.hear(after, `imu/"1"`, fmt.Sprintf(`{"tick":%d,"rssi":-60,"accel":{"x":%g},"gyro":{"x":%[2]g}}`, n, v))
		s.hear(after, "telegraf", fmt.Sprintf("acc,host=h,at=north value=%g %f\nacc,host=h,at=south value=%[1]g %[2]f", v, at))
		if n%100 == 0 {
			s.hear(after, "shm/bridge/temperature", "12.5")
			s.hear(after, "shm/bridge/battery", "3.7")
			s.hear(after, "lamp\x1b", "on")
		}
	}
	s.Add(payload.Delivery{Topic: "old/a", Body: []byte(`{"t":1766286000,"values":[1,2]}`), At: t0}, true)
	var got []string
	for _, st := range proposed(t, s) {
		got = append(got, fmt.Sprintln(st.Name, st.Topic, st.Channels, st.RateHz, st.TemperatureTopics))
	}
	want := `"1" imu/"1" [accel.x] 50 []
mast mast/{channel} [top] 50 []
bridge shm/bridge/{channel} [a b] 50 [shm/bridge/temperature]
tower shm/tower/{channel} [a b] 50 []
telegraf telegraf [north south] 50 []
`
	if strings.Join(got, "") != want {
		t.Errorf("got\n%swant\n%s", strings.Join(got, ""), want)
	}
	var report strings.Builder
	if err := s.WriteReport(&report); err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{"50 Hz", "only a retained message", "lamp? ", `the text "on" is not`, "temperature\n", "(no times)"} {
		if !strings.Contains(report.String(), text) {
			t.Errorf("the report lacks %q:\n%s", text, &report)
		}
	}
}

func TestNominalRate(t *testing.T) {
	for measured, want := range map[float64]float64{99.7: 100, 255.1: 256, 31.3: 31.25, 12790: 12800, 104.02: 104, 425.08: 425.1} {
		if got := nominalRate(measured); got != want {
			t.Errorf("%g Hz: got %g, want %g", measured, got, want)
		}
	}
}

// Whatever is heard, the config that comes of it must be one that the daemon accepts.
func FuzzConfigIsAccepted(f *testing.F) {
	f.Add("shm/a", "shm/b", `{"values":[1,0,1,0]}`)
	f.Add("a b/ü", "x", `{"a\"b":1,"\n":2,"c,d":3}`)
	f.Add("latin", "1", "{\"unit\":\"m/s\xb2\",\"x\":[1,0,1,0]}")
	f.Add("cpsens/d", "n/", "m,t=1 x=1,y=2")
	f.Add("fast", "fast", `{"sr":500000,"data":[1,0]}`)
	f.Fuzz(func(t *testing.T, first, second, body string) {
		s := New(payload.Options{})
		for n := range 5 {
			s.hear(payload.Span(n, 50), first, body)
			s.hear(payload.Span(n, 50), second, body)
		}
		if len(s.Structures()) > 0 {
			proposed(t, s)
		}
	})
}

func TestMixedUnitsAreScaledToOne(t *testing.T) {
	s := New(payload.Options{})
	for n := range 200 {
		s.hear(payload.Span(n, 50), "node", fmt.Sprintf(`{"t":%f,"ax_g":%g,"ay_mg":%[2]g,"az":{"unit":"m/s2","value":%[2]g}}`, float64(t0.Unix())+float64(n)/50, wave(n)))
	}
	proposed(t, s)
	if text := s.Config(nil, s.Structures()); !strings.Contains(text, `scale = { "ax_g" = 1, "ay_mg" = 0.001, "az.value" = 0.10197162 }`+"\nunit = \"g\"") {
		t.Error(text)
	}
}
