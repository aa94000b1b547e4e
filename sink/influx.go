package sink

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/influxdata/influxdb-client-go/v2/api"
	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"
	"github.com/influxdata/influxdb-client-go/v2/api/write"
)

// maxRequestLines keeps a request near 200 kB, which a poor uplink can carry in time.
const maxRequestLines = 2000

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
	*endpoint
	writer api.WriteAPIBlocking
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

// influxServer takes nothing labelled as HTML for InfluxDB's consent, and says what a 404 can mean.
type influxServer struct{ *endpoint }

func (s influxServer) Do(request *http.Request) (*http.Response, error) {
	reply, err := s.endpoint.Do(request)
	if missing := replyIn(err); missing.hasStatus(http.StatusNotFound) {
		missing.text += ", and that the org and the bucket exist"
	}
	if err == nil && reply.StatusCode != http.StatusNoContent && strings.HasPrefix(reply.Header.Get("Content-Type"), "text/html") {
		return nil, denial(s.url.Host + " replied with a web page, as InfluxDB does not; check the URL")
	}
	return reply, err
}

// Send writes the entries. When InfluxDB blames some lines of a request, Send
// divides it until it has found them, and returns only those as refused.
func (s *influx) Send(ctx context.Context, entries ...Entry) ([]Refusal, error) {
	var lines []string
	for _, entry := range entries {
		lines = append(lines, entry.lines()...)
	}
	requests := slices.Collect(slices.Chunk(lines, maxRequestLines))
	return sendEach(requests, func(lines []string) ([]Refusal, error) { return s.write(ctx, lines) })
}

// Check writes no lines, which tries the address, the token and the bucket.
func (s *influx) Check(ctx context.Context) error {
	err := s.writer.WriteRecord(ctx, "")
	// InfluxDB 2 and 3 object to an empty request.
	if reply := replyIn(err); reply.fault == rejected && mentions(reply.body, "requires points", "empty", "no data") {
		return nil
	}
	return err
}
