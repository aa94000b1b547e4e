package sink_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"modald/sink"
)

// One result goes to InfluxDB, here a stand-in that prints what it is sent.
func Example() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		io.Copy(os.Stdout, r.Body)
		w.WriteHeader(http.StatusNoContent)
	}))
	defer server.Close()

	influx, err := sink.NewInflux(sink.InfluxOptions{URL: server.URL, Org: "works", Bucket: "shm"})
	if err != nil {
		log.Fatal(err)
	}
	defer influx.Close()
	result := sink.Result{Structure: "footbridge", Time: time.Unix(1772366400, 0), Channels: []sink.Channel{{Name: "midspan", RMS: 0.002}}}
	refused, err := influx.Send(context.Background(), sink.Entry{Result: &result})
	if err != nil {
		log.Fatal(err) // a real caller keeps the entry, and tries again after sink.RetryAfter(err)
	}
	fmt.Printf("\n%d refused\n", len(refused))
	// Output:
	// channel,structure=footbridge,channel=midspan rms=0.002,missing_ratio=0,status="ok" 1772366400000000000
	// identification,structure=footbridge modes=0i,rank=0i,iterations=0i,warm=false,seconds=0 1772366400000000000
	// 0 refused
}

func ExampleRecipients() {
	mail, err := sink.NewNotifier(sink.NotifierOptions{URL: "smtp://mail.example.org:587/?from=modald@example.org&to=duty@example.org,chief@example.org"})
	if err != nil {
		log.Fatal(err)
	}
	defer mail.Close()
	for _, recipient := range sink.Recipients(mail) {
		fmt.Println(recipient.Name)
	}
	// Output:
	// duty@example.org
	// chief@example.org
}
