package sink

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// server records the requests that it accepts.
type server struct {
	*httptest.Server
	mu       sync.Mutex
	requests int
	accepted []string
	last     *http.Request
}

// serve answers with what reply writes or, if reply returns false, with 204.
func serve(t *testing.T, reply func(w http.ResponseWriter, r *http.Request, body string) bool) *server {
	s := &server{}
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.requests, s.last = s.requests+1, r
		if reply == nil || !reply(w, r, string(body)) {
			s.accepted = append(s.accepted, strings.Split(string(body), "\n")...)
			w.WriteHeader(http.StatusNoContent)
		}
	}))
	t.Cleanup(s.Close)
	return s
}

func always(status int, text string, header ...string) func(http.ResponseWriter, *http.Request, string) bool {
	return func(w http.ResponseWriter, _ *http.Request, _ string) bool {
		if len(header) > 0 {
			w.Header().Set(header[0], header[1])
		}
		w.WriteHeader(status)
		io.WriteString(w, text)
		return true
	}
}

// opened fails the test if a sink could not be made, and closes it afterwards.
func opened[S Sink](s S, err error) func(*testing.T) S {
	return func(t *testing.T) S {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(s.Close)
		return s
	}
}

func results(n int) []Entry {
	entries := make([]Entry, n)
	for i := range entries {
		entries[i] = resultEntry("bridge", i)
	}
	return entries
}

func TestInfluxRequest(t *testing.T) {
	s := serve(t, nil)
	influx := opened(NewInflux(InfluxOptions{URL: s.URL + "/proxy", Org: "a&b", Bucket: "shm", Token: "t0ken"}))(t)
	if refused, err := influx.Send(t.Context(), results(2)...); err != nil || refused != nil || len(s.accepted) != 14 {
		t.Fatal(refused, err, s.accepted)
	}
	if got := s.last.URL.String() + " " + s.last.Header.Get("Authorization"); got != "/proxy/api/v2/write?bucket=shm&org=a%26b&precision=ns Token t0ken" {
		t.Error(got)
	}
}

func TestRepliesThatKeepTheData(t *testing.T) {
	for _, c := range []struct {
		reply func(http.ResponseWriter, *http.Request, string) bool
		want  string
		wait  time.Duration
	}{
		{always(401, "unauthorized access"), "check the token", 0},
		{always(403, ""), "may write", 0},
		{always(404, "no such bucket"), "bucket exist", 0},
		{always(429, "", "Retry-After", "7"), "429", 7 * time.Second},
		{always(503, "", "Retry-After", "99999999999"), "503", maxRetryAfter},
		{always(503, "", "Retry-After", "Fri, 01 Jan 2100 00:00:00 GMT"), "503", maxRetryAfter},
		{always(500, "engine: cache maximum memory size exceeded"), "cache", 0},
		{always(302, "", "Location", "/login"), "final URL", 0},
		{always(200, "<html>Accept our terms", "Content-Type", "text/html"), "web page", 0},
		{always(400, "Client sent an HTTP request to an HTTPS server."), "https://", 0},
		{always(400, "Please provide either orgID or org"), "orgID", 0},
		{always(413, ""), "413", 0},
		{always(400, `{"error":"partial write: shard 7 is pending deletion dropped=1"}`), "pending", 0},
		{always(400, `{"error":"retention policy not found: autogen"}`), "not found", 0},
	} {
		for _, entries := range [][]Entry{results(100), {alarmEntry("bridge", "low")}} {
			s := serve(t, c.reply)
			influx := opened(NewInflux(InfluxOptions{URL: s.URL, Bucket: "shm"}))(t)
			refused, err := influx.Send(t.Context(), entries...)
			if err == nil || !strings.Contains(err.Error(), c.want) || refused != nil || RetryAfter(err) != c.wait || s.requests > 12 {
				t.Errorf("want %q: got %v, %d refused, a wait of %v, %d requests", c.want, err, len(refused), RetryAfter(err), s.requests)
			}
			if influx.Check(t.Context()) == nil {
				t.Errorf("%q passed the check", c.want)
			}
		}
	}
}

func TestOnlyTheLineThatIsBlamedIsRefused(t *testing.T) {
	for reply, status := range map[string]int{
		`{"error":"partial write: field type conflict: input field \"message\" is type string dropped=1"}`:                   400,
		`{"code":"unprocessable entity","message":"failure writing points to database: partial write: field type conflict"}`: 422,
		`{"code":"invalid","message":"write buffer error: parsing for line protocol failed"}`:                                400,
		`{"error":"partial write of line protocol occurred","data":[{"line_number":1}]}`:                                     400,
	} {
		s := serve(t, func(w http.ResponseWriter, r *http.Request, body string) bool {
			return strings.Contains(body, "poison") && always(status, reply)(w, r, body)
		})
		influx := opened(NewInflux(InfluxOptions{URL: s.URL, Bucket: "shm"}))(t)
		refused, err := influx.Send(t.Context(), append([]Entry{alarmEntry("bridge", "poison")}, results(20)...)...)
		if err != nil || len(refused) != 1 || !strings.Contains(refused[0].Text, "poison") || len(s.accepted) != 140 {
			t.Errorf("%s: %v, %v, %d accepted", reply, refused, err, len(s.accepted))
		}
	}
}

func TestAServerThatShutsDownDuringASearchCostsNoLine(t *testing.T) {
	for healthy := range 6 {
		var s *server
		s = serve(t, func(w http.ResponseWriter, r *http.Request, body string) bool {
			if s.requests > healthy {
				return always(400, `{"code":"invalid","message":"write buffer error: error from wal: wal is shutdown"}`)(w, r, body)
			}
			return strings.Contains(body, "poison") && always(400, "unable to parse")(w, r, body)
		})
		refused, err := opened(NewInflux(InfluxOptions{URL: s.URL, Bucket: "shm"}))(t).Send(t.Context(), append(results(20), alarmEntry("bridge", "poison"))...)
		if err == nil || refused != nil || s.requests != healthy+1 {
			t.Errorf("after %d requests: %v, %v, %d requests", healthy, refused, err, s.requests)
		}
	}
}

func TestARequestThatIsTooLargeIsSplit(t *testing.T) {
	s := serve(t, func(w http.ResponseWriter, r *http.Request, body string) bool {
		return len(body) > 2000 && always(413, "")(w, r, body)
	})
	refused, err := opened(NewInflux(InfluxOptions{URL: s.URL, Bucket: "shm"}))(t).Send(t.Context(), results(20)...)
	if err != nil || refused != nil || len(s.accepted) != 140 || !strings.HasPrefix(s.accepted[139], "identification") {
		t.Error(refused, err, len(s.accepted))
	}
}

func TestWhatIsOlderThanTheBucketIsFoundInThreeRequestsAtMost(t *testing.T) {
	const linesPerResult = 7
	for wording, status := range map[string]int{
		"partial write: points beyond retention policy dropped=COUNT":                                                400,
		"partial write: dropped COUNT points outside retention policy of duration 168h0m0s - oldest point":           422,
		"data in table mode is outside of the retention period: minimum acceptable timestamp is LIMIT, but observed": 403,
	} {
		for expired, wantRequests := range map[int]int{20: 1, 13: 3} {
			limit := noon.Add(time.Duration(expired) * time.Minute)
			s := serve(t, func(w http.ResponseWriter, r *http.Request, body string) bool {
				old := slices.DeleteFunc(strings.Split(body, "\n"), func(line string) bool { return lineTime(line) >= limit.UnixNano() })
				reply := strings.NewReplacer("COUNT", fmt.Sprint(len(old)), "LIMIT", limit.Format("2006-01-02T15:04:05-07:00")).Replace(wording)
				return len(old) > 0 && always(status, reply)(w, r, body)
			})
			entries := results(20)
			slices.Reverse(entries[5:])
			refused, err := opened(NewInflux(InfluxOptions{URL: s.URL, Bucket: "shm"}))(t).Send(t.Context(), entries...)
			if err != nil || len(refused) != expired*linesPerResult || len(s.accepted) != (20-expired)*linesPerResult || s.requests != wantRequests {
				t.Errorf("%s, %d expired: %v, %d refused, %d accepted, %d requests", wording, expired, err, len(refused), len(s.accepted), s.requests)
			}
		}
	}
}

func TestCheckAcceptsInfluxDB2sObjectionToNoLines(t *testing.T) {
	s := serve(t, always(400, `{"code":"invalid","message":"writing requires points"}`))
	if err := opened(NewInflux(InfluxOptions{URL: s.URL, Bucket: "shm"}))(t).Check(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestNoErrorHoldsASecret(t *testing.T) {
	const secret = "s3cr3t"
	echo := serve(t, func(w http.ResponseWriter, r *http.Request, body string) bool {
		user, password, _ := r.BasicAuth()
		return always(401, fmt.Sprint(r.URL, r.Header, user, password))(w, r, body)
	})
	gone := serve(t, nil)
	gone.Close()
	for _, host := range []string{echo.Listener.Addr().String(), gone.Listener.Addr().String(), "127.0.0.1:port"} {
		try := func(s Sink, err error) {
			t.Helper()
			if err == nil {
				defer s.Close()
				_, err = s.Send(t.Context(), alarmEntry("bridge", "low"))
				err = fmt.Errorf("%w, %v", err, s.Check(t.Context()))
			}
			if text := err.Error(); strings.Contains(text, secret) || strings.Contains(text, "dXNlcjpzM2NyM3Q") || strings.HasPrefix(text, "%!w") {
				t.Errorf("%T: %v", s, err)
			}
		}
		try(NewInflux(InfluxOptions{URL: "http://" + host, Bucket: "shm", Token: secret}))
		try(NewInflux(InfluxOptions{URL: "http://user:" + secret + "@" + host, Bucket: "shm"}))
		try(NewInflux(InfluxOptions{URL: "http://" + host, Bucket: "shm", Token: secret + "\nmore"}))
		try(NewWebhook(WebhookOptions{URL: "http://" + host + "/hooks/" + secret + "-a?key=" + secret + "%2Bb", Token: secret + "-c"}))
		try(NewNotifier(NotifierOptions{URL: "generic+http://" + host + "/hooks/" + secret + "-a?@Authorization=" + secret + "-b"}))
		try(NewNotifier(NotifierOptions{URL: "ntfy://user:" + secret + "@" + host + "/" + secret + "-topic?scheme=http"}))
		try(NewNotifier(NotifierOptions{URL: "smtp://user:" + secret + "@" + host + "/?from=a@example.org"}))
		try(NewNotifier(NotifierOptions{URL: "matrix://user:" + secret + "@" + host + "/?disableTLS=yes"}))
		try(NewNotifier(NotifierOptions{URL: "matrix://:" + secret + "@" + host + "/?disableTLS=yes"}))
		try(NewNotifier(NotifierOptions{URL: "telegram://1:" + secret + "@telegram?chats=1&server=http://" + host}))
		try(NewNotifier(NotifierOptions{URL: "teams+http://" + host + "/workflows/1?sig=" + secret}))
		try(NewNotifier(NotifierOptions{URL: "pagerduty://" + host + "/" + secret + strings.Repeat("0", 26)}))
		try(NewNotifier(NotifierOptions{URL: secret + "://" + host}))
	}
}
