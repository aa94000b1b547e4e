package sink

import (
	"cmp"
	"context"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// write sorts good lines from bad, and returns the bad. Good ones may be written more than once, which does no harm.
//
// A line is given up only when a reply blames it. The status alone proves
// nothing: InfluxDB 3 answers 400 while it shuts down, and so may a proxy.
func (s *influx) write(ctx context.Context, lines []string) (refused []Refusal, err error) {
	err = s.writer.WriteRecord(ctx, lines...)
	reply := replyIn(err)
	// InfluxDB 3's hosted editions answer 403 to a point that is too old.
	if !reply.hasStatus(http.StatusBadRequest, http.StatusUnprocessableEntity, http.StatusRequestEntityTooLarge, http.StatusForbidden) {
		return nil, err
	}
	expired, tooLarge := countExpired(reply.body, lines), reply.status == http.StatusRequestEntityTooLarge
	blamed := !tooLarge && reply.fault == rejected && blamesLines(reply.body)
	switch {
	case expired >= len(lines), blamed && len(lines) == 1:
		for _, line := range lines {
			refused = append(refused, Refusal{Text: line, Reason: reply.text})
		}
		return refused, nil
	case expired > 0:
		// They must be the oldest, which one request for them and one for the rest confirm.
		lines = slices.Clone(lines)
		slices.SortStableFunc(lines, func(a, b string) int { return cmp.Compare(lineTime(a), lineTime(b)) })
	case !blamed && (!tooLarge || len(lines) == 1): // no line of ours is large, so then the server's limit is wrong
		return nil, err
	}
	split := cmp.Or(expired, len(lines)/2)
	return sendEach([][]string{lines[:split], lines[split:]}, func(part []string) ([]Refusal, error) { return s.write(ctx, part) })
}

// blamesLines knows how InfluxDB 1, 2 and 3 say that something is wrong with a line.
func blamesLines(body string) bool {
	if mentions(body, "unable to parse", "failed to parse line", "parsing failed", "parsing for line protocol", "line protocol parsing",
		"errors encountered on line", "partial write of line protocol", "type conflict", "schema conflict", "invalid column type",
		"outside of the retention period", "outside the retention period") {
		return true
	}
	// InfluxDB 1 and 2 also call it a partial write when a shard is in trouble.
	return mentions(body, "partial write") && !mentions(body, "pending deletion", "timeout", "is closed", "shutdown", "cache")
}

var (
	// expiredCount is the wording of InfluxDB up to 1.11 and 2.7.11, and that of the later 1.x and 2.x.
	expiredCount = regexp.MustCompile(`points beyond retention policy dropped=(\d+)|dropped (\d+) points outside retention policy`)
	// oldestKept is that of InfluxDB 3.
	oldestKept = regexp.MustCompile(`minimum acceptable timestamp is ([-+:.0-9TZ]+[0-9Z])`)
)

// countExpired tells how many of the lines a reply calls older than the bucket keeps.
func countExpired(body string, lines []string) (n int) {
	if match := expiredCount.FindStringSubmatch(body); match != nil {
		n, _ = strconv.Atoi(match[1] + match[2])
	} else if match := oldestKept.FindStringSubmatch(body); match != nil {
		limit, err := time.Parse(time.RFC3339Nano, match[1])
		for _, line := range lines {
			if err == nil && time.Unix(0, lineTime(line)).Before(limit) {
				n++
			}
		}
	}
	return n
}

// lineTime returns the Unix nanoseconds in which every line of ours ends.
func lineTime(line string) int64 {
	nanos, _ := strconv.ParseInt(line[strings.LastIndexByte(line, ' ')+1:], 10, 64)
	return nanos
}

func mentions(body string, phrases ...string) bool {
	body = strings.ToLower(body)
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(body, phrase) })
}
