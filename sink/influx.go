package sink

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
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
	token string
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
	endpoint.url = endpoint.url.JoinPath("api/v2/write")
	endpoint.url.RawQuery = url.Values{"org": {options.Org}, "bucket": {options.Bucket}, "precision": {"ns"}}.Encode()
	return &influx{endpoint, options.Token}, nil
}

// write makes one request. It takes nothing labelled as HTML for InfluxDB's consent, and says what a 404 can mean.
func (s *influx) write(ctx context.Context, lines []string) error {
	header := http.Header{"Content-Type": {"text/plain; charset=utf-8"}}
	if s.token != "" {
		header.Set("Authorization", "Token "+s.token)
	}
	reply, err := s.request(ctx, http.MethodPost, s.url.String(), header, strings.NewReader(strings.Join(lines, "\n")))
	if missing, ok := replied(err, http.StatusNotFound); ok {
		missing.text += ", and that the org and the bucket exist"
	}
	if err == nil && reply.StatusCode != http.StatusNoContent && strings.HasPrefix(reply.Header.Get("Content-Type"), "text/html") {
		return denial(s.url.Host + " replied with a web page, as InfluxDB does not; check the URL")
	}
	return err
}

// Send writes the entries. When InfluxDB blames some lines of a request, Send
// divides it until it has found them, and returns only those as refused.
func (s *influx) Send(ctx context.Context, entries ...Entry) ([]Refusal, error) {
	var lines []string
	for _, entry := range entries {
		lines = append(lines, entry.lines()...)
	}
	search := lineSearch{server: s}
	for chunk := range slices.Chunk(lines, maxRequestLines) {
		if err := search.write(ctx, chunk); err != nil {
			return nil, err
		}
	}
	return search.refused, nil
}

// Check writes no lines, which tries the address, the token and the bucket.
func (s *influx) Check(ctx context.Context) error {
	err := s.write(ctx, nil)
	// InfluxDB 2 and 3 object to an empty request.
	if reply, ok := rejection(err); ok && mentions(reply.body, "requires points", "empty", "no data") {
		return nil
	}
	return err
}

// Close releases the connection.
func (s *influx) Close() { s.close() }
