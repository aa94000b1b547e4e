package main

import (
	"bufio"
	"context"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
)

// playedDemo is a demo that has told its story and is still running.
type playedDemo struct {
	story, url, alarm string
	// stop ends it, and returns its exit code.
	stop func() int
}

func playDemo(t *testing.T, flags ...string) playedDemo {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 8*time.Minute)
	reader, writer := io.Pipe()
	code := make(chan int, 1)
	go func() {
		defer writer.Close()
		code <- execute(ctx, append([]string{"demo", "--listen", "127.0.0.1:0"}, flags...), nil, writer, writer)
	}()
	d := playedDemo{stop: sync.OnceValue(func() int { cancel(); return <-code })}
	t.Cleanup(func() { d.stop() })
	defer func() { go io.Copy(io.Discard, reader) }()
	hint := regexp.MustCompile(`modald ack (\S+) --url (\S+)`)
	for lines := bufio.NewScanner(reader); lines.Scan(); {
		d.story += lines.Text() + "\n"
		if found := hint.FindStringSubmatch(lines.Text()); found != nil {
			d.alarm, d.url = found[1], found[2]
			return d
		}
	}
	t.Fatalf("the demo ended without an alarm:\n%s", d.story)
	return d
}

func TestDemo(t *testing.T) {
	if testing.Short() {
		t.Skip("plays two days of samples")
	}
	files, temporary := t.TempDir(), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	d := playDemo(t)
	inOrder := regexp.MustCompile(`(?s)Status page: http.*Found modes at( [\d.]+,){3} [\d.]+ Hz.*Baseline learnt.*All quiet.*DAMAGE.*ALARM \(drift.*Caught`)
	if !inOrder.MatchString(d.story) || strings.Count(d.story, "ALARM") != 1 {
		t.Errorf("the story is:\n%s", d.story)
	}

	t.Run("operated", func(t *testing.T) {
		t.Setenv("MODALD_URL", d.url)
		operate := func(line string, says ...string) { t.Helper(); expectOperator(t, 0, strings.Fields(line), says...) }
		operate("status", "demo-footbridge", "ALARM", d.alarm)
		operate("ack "+d.alarm+" --by on-call -m seen", "Acknowledged the drift alarm")
		operate("alarms --open", "by on-call: seen")
		operate("mute demo-footbridge --for 1h --reason repairs", "is muted")
		operate("status", "Reason: repairs")
		operate("mute demo-footbridge --off")
		operate("baseline", "Drift alarms are armed", "m4")
		history := filepath.Join(files, "history.csv")
		operate("export --table frequencies -o " + history)
		expectOperator(t, 0, []string{"export", "--table", "alarms"}, d.alarm+",demo-footbridge,drift")
		if text, _ := os.ReadFile(history); !strings.HasPrefix(string(text), "time,temperature,m1,m2,m3,m4\n") {
			t.Errorf("the history starts with %.80q", text)
		}
		operate("baseline demo-footbridge --reset", "Baseline 2", "Kept: baseline 1")
		operate("alarms --open", "No open alarms")
		expectOperator(t, 1, []string{"ack", d.alarm}, "has closed")
	})

	if code := d.stop(); code != 0 {
		t.Errorf("exit code %d", code)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestDemosWrongUsage(t *testing.T) {
	expectOperator(t, 2, []string{"demo", "--listen", "8420"}, "write it like 127.0.0.1:8420")
	expectOperator(t, 2, []string{"demo", "--influxdb-org", "works"}, "need --influxdb-url")
}
