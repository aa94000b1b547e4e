package config

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"
)

const samplePath = "../../config.toml"

// footbridge is the least that a config must hold. Keys appended to it belong to the structure.
const footbridge = `
[[structure]]
name = "footbridge"
topic = "shm/footbridge/{channel}"
channels = ["a", "b", "c"]
sample_rate = 100
`

func mustParse(t *testing.T, text, dir string) *Config {
	t.Helper()
	c, err := Parse([]byte(text), dir)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func wantRefusal(t *testing.T, text, dir string, words ...string) string {
	t.Helper()
	_, err := Parse([]byte(text), dir)
	if err == nil {
		t.Fatalf("accepted:\n%s", text)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("the error does not say %q:\n%v", word, err)
		}
	}
	return err.Error()
}

func write(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func sample(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile(samplePath)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestSampleRunsAsItIsOnLoopback(t *testing.T) {
	c, err := Load(samplePath)
	if err != nil {
		t.Fatal(err)
	}
	if !c.MQTT.BuiltIn() || c.MQTT.Listen != "127.0.0.1:1883" || c.HTTP.Listen != "127.0.0.1:8420" {
		t.Errorf("it listens on %q and %q", c.MQTT.Listen, c.HTTP.Listen)
	}
	if !Same(c, mustParse(t, footbridge, "/")) {
		t.Error("the sample differs from the defaults")
	}
}

// optionalLine matches the sample's lines that are meant to lose their #.
var optionalLine = regexp.MustCompile(`(?m)^# `)

func TestSampleDocumentsEveryKeyAndNoOther(t *testing.T) {
	tables, err := parseTOML([]byte(optionalLine.ReplaceAllString(sample(t), "")))
	if err != nil {
		t.Fatal(err)
	}
	wantEveryKey(t, "", tables, reflect.TypeFor[Config]())
	var problems []string
	decoder{dir: t.TempDir()}.table(place{problems: &problems}, tables, reflect.ValueOf(new(Config)).Elem())
	for _, problem := range problems {
		if !strings.Contains(problem, "_file cannot be read") {
			t.Error(problem)
		}
	}
}

func wantEveryKey(t *testing.T, path string, table map[string]any, of reflect.Type) {
	for of.Kind() != reflect.Struct {
		of = of.Elem()
	}
	for _, f := range fieldsOf(reflect.New(of).Elem()) {
		var value any
		for _, key := range f.keys() {
			if table[key] != nil {
				value = table[key]
			}
		}
		if tables, ok := value.([]map[string]any); ok {
			value = tables[0]
		}
		if inner, ok := value.(map[string]any); ok && f.example == "" {
			wantEveryKey(t, path+f.key+".", inner, f.value.Type())
		} else if value == nil {
			t.Errorf("config.toml lacks %s%s", path, f.key)
		}
	}
}

func TestDefaultsAreThoseThatTheSampleStates(t *testing.T) {
	stated := regexp.MustCompile(`(?m)^##.*Default: ("[^"]+"|false)\.\n# (\w+) = .*$`)
	text, dir := sample(t), t.TempDir()
	for _, table := range []string{"[log]", "[mqtt.alarms]"} {
		text = strings.Replace(text, "# "+table, table, 1)
	}
	// The feeds' tables stay commented out, so their keys must too.
	text = regexp.MustCompile(`(?s)# \[heartbeat\].*# \[storage\]`).ReplaceAllString(text, "")
	if n := len(stated.FindAllString(text, -1)); n < 10 {
		t.Fatalf("found only %d stated defaults", n)
	}
	explicit := mustParse(t, stated.ReplaceAllString(text, "$2 = $1"), dir)
	explicit.Structures[0].Format = "" // which ingest reads as "auto"
	if implicit := mustParse(t, text, dir); !Same(implicit, explicit) {
		t.Errorf("the defaults are\n%+v\nand the sample states\n%+v", implicit, explicit)
	}
}

func TestRefusalsNameTheKeyAndWhatToWrite(t *testing.T) {
	replace := func(old, with string) string { return strings.Replace(footbridge, old, with, 1) }
	for _, c := range []struct{ name, text, want string }{
		{"misspelt key", footbridge + `windw = "5m"`, `structure "footbridge": windw is not a key; did you mean window?`},
		{"misspelt table", "[influx]\n" + footbridge, "did you mean influxdb?"},
		{"capital", footbridge + `Window = "5m"`, "so write window"},
		{"misplaced key", footbridge + `state_dir = "x"`, "state_dir is not a key of this table; move it to the top"},
		{"strange key", footbridge + `zzzzzz = 1`, "the keys here are name, topic"},
		{"single brackets", replace("[[structure]]", "[structure]"), "start each with [[structure]]"},
		{"double brackets", "[[mqtt]]\n" + footbridge, "write [mqtt]"},
		{"key twice", footbridge + "sample_rate = 50", "line 7"},

		{"quoted number", replace("100", `"100"`), "write it like sample_rate = 100"},
		{"number for text", replace(`"footbridge"`, "7"), `write it like name = "footbridge"`},
		{"numbers for names", replace(`"a", "b", "c"`, "1, 2"), `write it like channels = ["a", "b", "c"]`},
		{"one text for a list", replace(`["a", "b", "c"]`, `"a,b,c"`), "write a list"},
		{"text for a truth", "[http]\nallow_anonymous = \"yes\"" + footbridge, "must be true or false"},
		{"nan", replace("100", "nan"), "must be a finite number"},
		{"decimal comma", replace("100", "99,5"), "write sample_rate = 99.5"},
		{"curly quotes", footbridge + "window = “5m”", "replace the curly quotes"},
		{"backslashes", `state_dir = "C:\modald"` + footbridge, "single quotes"},

		{"bare duration", footbridge + "window = 600", `window is the number 600 but must be a duration, with its unit and in quotes; write it like window = "10m"`},
		{"duration without unit", footbridge + `every = "60"`, `every "60" is not a duration`},
		{"duration without quotes", footbridge + "every = 1m", `every = "1m"`},
		{"negative duration", footbridge + `learn = "-1d"`, "leave out the sign"},
		{"bare size", "[storage]\nmax_size = 500" + footbridge, `write it like max_size = "2GB"`},
		{"local time", footbridge + "[[structure.mute]]\nfrom = 2027-03-01T06:00:00", "ends in Z or an offset"},

		{"no structure", "", "add a [[structure]] table"},
		{"structure twice", footbridge + footbridge, "is that of an earlier structure"},
		{"channel twice", replace(`"b"`, `"a"`), `channel "a" is listed twice`},
		{"zero rate", replace("100", "0"), "like sample_rate = 100"},
		{"huge rate", replace("100", "1e9"), "sample_rate is impossible"},
		{"tiny rate", replace("100", "1e-300"), "sample_rate is impossible"},
		{"tiny window", footbridge + `window = "100ms"`, "window is impossible"},
		{"huge window", footbridge + `window = "6d"`, "use a shorter window"},
		{"zero every", footbridge + `every = "0s"`, "every is impossible"},
		{"band above Nyquist", footbridge + "min_frequency = 60", "half of sample_rate"},
		{"band upside down", footbridge + "min_frequency = 5\nmax_frequency = 2", "max_frequency must be above"},
		{"bad topic", replace("shm/footbridge", "shm/#/x"), "topic"},
		{"space in a topic", replace("shm/footbridge", "shm/foot bridge"), `write "shm/foot-bridge/{channel}"`},
		{"space in a channel's topic", replace(`"a"`, `"deck x"`), `write "deck-x"`},
		{"unknown format", footbridge + `format = "xml"`, "format"},
		{"raw without order", footbridge + `format = "int16"`, "byte_order"},
		{"scale of no channel", footbridge + "scale = { d = 2 }", "write one of a, b, c"},
		{"zero scale", footbridge + "scale = { a = 0 }", "scale"},
		{"mute backwards", footbridge + "[[structure.mute]]\nfrom = 2027-03-02T00:00:00Z\nuntil = 2027-03-01T00:00:00Z", "until is missing or not after from"},
		{"no workers", "[processing]\nworkers = 0" + footbridge, "workers must lie between"},
		{"port too high", "[http]\nlisten = \"127.0.0.1:70000\"" + footbridge, `like listen = "127.0.0.1:8420"`},
		{"two brokers in one", "[mqtt]\nbroker = \"tcp://127.0.0.1\"\nlisten = \"127.0.0.1:1883\"" + footbridge, "are both set"},
		{"one port twice", "[mqtt]\nlisten = \"127.0.0.1:8420\"" + footbridge, "give each its own port"},
		{"no broker in the list", "[mqtt]\nbroker = []" + footbridge, "mqtt.broker"},
		{"no bucket", "[influxdb]\nurl = \"http://127.0.0.1:8086\"" + footbridge, `like bucket = "shm"`},
		{"unknown severity", "[mqtt.alarms]\nmin_severity = \"high\"" + footbridge, "critical"},
		{"alarms as samples", "[mqtt.alarms]\ntopic = \"shm/footbridge/alarms\"" + footbridge, "would be read as samples"},
		{"feeds of one name", strings.Repeat("[[webhook]]\nurl = \"http://127.0.0.1:1\"\n", 2) + footbridge, "give each its own"},
		{"deep brackets", "a = " + strings.Repeat("[", 1e6), "nested too deeply"},
	} {
		t.Run(c.name, func(t *testing.T) { wantRefusal(t, c.text, t.TempDir(), c.want) })
	}
}

func TestAllProblemsAreReportedAtOnce(t *testing.T) {
	wantRefusal(t, "[log]\nlevle = \"info\""+footbridge+"window = 5\nevery = 5", "/", "3 problems", "log.levle", "window is", "every is")
}

func TestWindowsEditorsChangeNothing(t *testing.T) {
	text := strings.Replace(sample(t), `name = "footbridge"`, `name = "Süderbrücke"`, 1)
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	var little, big, ansi []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + crlf)) {
		little, big = append(little, byte(unit), byte(unit>>8)), append(big, byte(unit>>8), byte(unit))
	}
	for _, r := range crlf {
		ansi = append(ansi, byte(r))
	}
	want := mustParse(t, text, "/")
	for name, saved := range map[string]string{
		"CRLF": crlf, "byte-order mark": "\ufeff" + crlf, "UTF-16": string(little), "UTF-16, big-endian": string(big), "ANSI": string(ansi),
	} {
		got := mustParse(t, saved, "/")
		if guessed := name == "ANSI"; guessed != strings.Contains(got.Warning, "Windows-1252") {
			t.Errorf("%s: the warning is %q", name, got.Warning)
		}
		if got.Warning = ""; !Same(got, want) {
			t.Errorf("%s: read as %+v", name, got.Structures)
		}
	}
}

func TestPathsStartFromTheConfigsFolder(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("HOME", "/home/operator")
	t.Setenv("STATE_DIRECTORY", "/var/lib/unit")
	for line, want := range map[string]string{
		`state_dir = "state"`:              filepath.Join(dir, "state"),
		`state_dir = "~/state"`:            "/home/operator/state",
		`state_dir = "$STATE_DIRECTORY/a"`: "/var/lib/unit/a",
		``:                                 "/var/lib/unit",
	} {
		c, err := Load(write(t, dir, "config.toml", line+footbridge))
		if err != nil || string(c.StateDir) != want {
			t.Errorf("%s: got %+v, %v; want %s", line, c, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("[mqtt]\nbroker = [\"tcp://127.0.0.1\"]\n[mqtt.alarms]\n[storage]\nmax_size = \"1GB\"" + footbridge)
	f.Add(footbridge + "scale = { a = 1e308 }\nwindow = \"1d12h\"\n[[structure.mute]]\nfrom = 2027-03-01T06:00:00Z")
	f.Add("\xff\xfe[\x00")
	f.Add("a = \"\\\r")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "_file") || strings.Contains(text, "_credential") {
			return // it could name any file, such as a pipe that never ends
		}
		c, err := Parse([]byte(text), t.TempDir())
		if err != nil {
			return
		}
		for _, s := range c.Structures {
			if err := s.WindowConfig().Validate(); err != nil {
				t.Errorf("accepted a window that cannot be made: %v", err)
			}
		}
		if !Same(c, c) {
			t.Errorf("differs from itself: %+v", c)
		}
	})
}

func TestATimeMayHaveASpaceForItsTInQuotesToo(t *testing.T) {
	mute := mustParse(t, footbridge+"[[structure.mute]]\nfrom = 2027-03-01 06:00:00Z\nuntil = \"2027-03-01 18:00:00+01:00\"", "/").Structures[0].Mutes[0]
	if hours := mute.Until.Sub(mute.From).Hours(); hours != 11 {
		t.Errorf("the mute lasts %g hours", hours)
	}
}
