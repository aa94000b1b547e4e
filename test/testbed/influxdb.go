package testbed

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// InfluxDBOptions are all optional.
type InfluxDBOptions struct {
	// Username and Password turn authentication on.
	Username, Password string
	// Certs turns TLS on.
	Certs *Certs
}

// InfluxDB is a running InfluxDB 1.8, which takes version 2 writes. Its data outlive Stop and Kill.
type InfluxDB struct {
	*Process
	URL    string
	Bucket string
	// Token is empty unless authentication is on.
	Token  string
	client *http.Client
}

// Row is one row of a query's result, by column or tag name, as JSON gives it:
// float64, string, bool or nil. Its "time" is an RFC 3339 string.
type Row map[string]any

const influxConfig = `reporting-disabled = true
bind-address = %[1]q
[meta]
dir = "%[2]s/meta"
[data]
dir = "%[2]s/data"
wal-dir = "%[2]s/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[logging]
level = "warn"
[http]
bind-address = %[3]q
log-enabled = false
auth-enabled = %[4]t
`

// StartInfluxDB starts a server, waits until it listens and creates the bucket.
func StartInfluxDB(t testing.TB, opts InfluxDBOptions) *InfluxDB {
	t.Helper()
	dir, addr := t.TempDir(), FreeAddr(t)
	transport := &http.Transport{DisableKeepAlives: true}
	db := &InfluxDB{URL: "http://" + addr, Bucket: "shm", client: &http.Client{Transport: transport, Timeout: patience}}
	config := fmt.Sprintf(influxConfig, FreeAddr(t), dir, addr, opts.Username != "")
	if c := opts.Certs; c != nil {
		db.URL, transport.TLSClientConfig = "https://"+addr, c.Client
		config += fmt.Sprintf("https-enabled = true\nhttps-certificate = %q\nhttps-private-key = %q\n",
			c.ServerCertFile, c.ServerKeyFile)
	}
	db.Process = StartProcess(t, Listening(addr), Program(t, "influxd"), "run", "-config", writeFile(t, dir, "influxdb.conf", config))
	if opts.Username != "" {
		db.Query(fmt.Sprintf("CREATE USER %q WITH PASSWORD '%s' WITH ALL PRIVILEGES", opts.Username, opts.Password))
		db.Token = opts.Username + ":" + opts.Password
	}
	db.Query(fmt.Sprintf("CREATE DATABASE %q", db.Bucket))
	return db
}

// Write stores line protocol, as another program would.
func (db *InfluxDB) Write(lines string) {
	db.t.Helper()
	db.post("/write", "text/plain", lines)
}

// Query runs InfluxQL on the bucket and returns the rows of all its series. An error fails the test.
func (db *InfluxDB) Query(influxQL string) (rows []Row) {
	db.t.Helper()
	var reply struct {
		Results []struct {
			Error  string
			Series []struct {
				Tags    Row
				Columns []string
				Values  [][]any
			}
		}
	}
	must(db.t, json.Unmarshal(db.post("/query", "application/x-www-form-urlencoded", "q="+url.QueryEscape(influxQL)), &reply))
	for _, result := range reply.Results {
		if result.Error != "" {
			db.t.Fatalf("%s: %s", influxQL, result.Error)
		}
		for _, series := range result.Series {
			for _, values := range series.Values {
				row := Row{}
				maps.Copy(row, series.Tags)
				for i, column := range series.Columns {
					row[column] = values[i]
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// post returns the answer to a request about the bucket. A refusal fails the test.
func (db *InfluxDB) post(path, contentType, body string) []byte {
	db.t.Helper()
	username, password, _ := strings.Cut(db.Token, ":")
	query := url.Values{"db": {db.Bucket}, "u": {username}, "p": {password}}
	response, err := db.client.Post(db.URL+path+"?"+query.Encode(), contentType, strings.NewReader(body))
	must(db.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusMultipleChoices {
		db.t.Fatalf("%s: %s %s (%v)", body, response.Status, answer, err)
	}
	return answer
}
