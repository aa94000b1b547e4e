package sink

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/influxdata/influxdb-client-go/v2/api"
	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	"github.com/influxdata/influxdb-client-go/v2/api/write"
)

const (
	// maxRequestLines keeps a request near 200 kB, which a poor uplink can carry in time.
	maxRequestLines = 2000
	// maxUnexplained is how many lines may be refused for no known reason, with
	// none accepted, before the fault is taken to be the server's.
	maxUnexplained = 32
)

// InfluxOptions name a bucket of InfluxDB 1.8, 2 or 3.
type InfluxOptions struct {
	URL string
	// Org matters to InfluxDB 2 only. For the others Bucket is the database.
	Org, Bucket string
	// Token may be empty. For InfluxDB 1.8 it is "user:password".
	Token string
	// TLS is nil to trust the system's authorities.
	TLS *tls.Config
}

type influx struct {
	endpoint *endpoint
	writer   api.WriteAPIBlocking
}

// NewInflux returns a sink that writes results and alarms to InfluxDB. It does not connect yet.
func NewInflux(options InfluxOptions) (Sink, error) {
	endpoint, err := newEndpoint(options.URL, options.Token, options.TLS)
	if err != nil {
		return nil, err
	}
	if options.Bucket == "" {
		return nil, errors.New("the bucket is not named")
	}
	var authorization string
	if options.Token != "" {
		authorization = "Token " + options.Token
	}
	service := influxhttp.NewService(strings.TrimSuffix(options.URL, "/")+"/", authorization,
		influxhttp.DefaultOptions().SetHTTPDoer(influxServer{endpoint}).SetApplicationName("modald"))
	return &influx{endpoint, api.NewWriteAPIBlocking(options.Org, options.Bucket, service, write.DefaultOptions())}, nil
}

// influxServer does not take a web page for InfluxDB's consent. A captive
// portal, or InfluxDB's own interface under a wrong path, says 200 to anything.
type influxServer struct{ *endpoint }

func (s influxServer) Do(request *http.Request) (*http.Response, error) {
	reply, err := s.endpoint.Do(request)
	if err == nil && reply.StatusCode != http.StatusNoContent && strings.HasPrefix(reply.Header.Get("Content-Type"), "text/html") {
		return nil, fmt.Errorf("%s replied with a web page, as InfluxDB does not; check the URL", s.url.Host)
	}
	return reply, err
}

// Send writes the entries. When InfluxDB rejects a request, Send halves it
// until it has found the lines at fault, and returns only those as refused.
func (s *influx) Send(ctx context.Context, entries ...Entry) ([]Refusal, error) {
	var lines []string
	for _, entry := range entries {
		lines = append(lines, entry.lines()...)
	}
	search := lineSearch{writer: s.writer}
	for chunk := range slices.Chunk(lines, maxRequestLines) {
		if err := search.write(ctx, chunk); err != nil {
			return nil, err
		}
	}
	if len(search.refused) > 0 && !search.linesAtFault {
		return nil, errors.New(search.refused[0].Reason)
	}
	return search.refused, nil
}

// lineSearch sorts good lines from bad. Good ones may be written more than once, which does no harm.
type lineSearch struct {
	writer  api.WriteAPIBlocking
	refused []Refusal
	// linesAtFault is set once the server has taken a line or said what is
	// wrong with one. Until then its 400s may come from a wrong setting or a
	// proxy, and believing them would throw the whole backlog away.
	linesAtFault bool
}

func (s *lineSearch) write(ctx context.Context, lines []string) error {
	err := s.writer.WriteRecord(ctx, lines...)
	reply, rejected := rejection(err)
	if !rejected {
		s.linesAtFault = s.linesAtFault || err == nil
		return err
	}
	s.linesAtFault = s.linesAtFault || mentions(reply.body,
		"partial write", "unable to parse", "parsing failed", "type conflict", "retention policy", "line protocol")
	if len(lines) == 1 || droppedAll(reply.body, len(lines)) {
		for _, line := range lines {
			s.refused = append(s.refused, Refusal{Text: line, Reason: reply.text})
		}
		if !s.linesAtFault && len(s.refused) >= maxUnexplained {
			return err
		}
		return nil
	}
	if err := s.write(ctx, lines[:len(lines)/2]); err != nil {
		return err
	}
	return s.write(ctx, lines[len(lines)/2:])
}

// droppedAll spares the search when InfluxDB counts every line as dropped, as
// it does for a backlog older than the bucket keeps.
func droppedAll(body string, lines int) bool {
	return regexp.MustCompile(fmt.Sprintf(`partial write: points beyond retention policy dropped=%d\b`, lines)).MatchString(body)
}

func mentions(body string, phrases ...string) bool {
	body = strings.ToLower(body)
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(body, phrase) })
}

// Check writes no lines, which tries the address, the token and the bucket.
func (s *influx) Check(ctx context.Context) error {
	err := s.writer.WriteRecord(ctx, "")
	// InfluxDB 2 and 3 object to an empty request.
	if reply, rejected := rejection(err); rejected && mentions(reply.body, "requires points", "empty", "no data") {
		return nil
	}
	return err
}

// Close releases the connection.
func (s *influx) Close() { s.endpoint.client.CloseIdleConnections() }
