package ingest_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"modald/ingest"
)

// This prints what two accelerometers and a water gauge send for a minute.
func Example() {
	subscriber, err := ingest.New(ingest.Config{
		Broker:   ingest.Broker{Brokers: []string{"tcp://127.0.0.1:1883"}},
		ClientID: "example",
		Sources: []ingest.Source{{
			Structure:  "dam",
			Topic:      "shm/dam/{channel}",
			Channels:   []ingest.Channel{{Name: "crest"}, {Name: "gallery"}},
			RateHz:     100,
			Conditions: []ingest.Condition{{Name: "water_level", Topic: "dam/level"}},
		}},
		OnBlock:     func(b ingest.Block) { fmt.Println(b.Channel, b.Start, len(b.Values)) },
		OnCondition: func(c ingest.ConditionReading) { fmt.Println(c.Name, c.Value) },
	})
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	subscriber.Run(ctx)
	fmt.Println("dropped:", subscriber.Stats("dam").Dropped)
}

// Devices that share a topic are told apart by the member that names them.
func ExampleSource_Validate() {
	source := ingest.Source{
		Structure: "bridge",
		Topic:     "bridge/data",
		Channels: []ingest.Channel{
			{Name: "north", Field: "device_id=n1.z"},
			{Name: "south", Field: "device_id=n2.z"},
		},
	}
	fmt.Println(source.Validate())
	source.RateHz = 50
	fmt.Println(source.Validate())
	// Output:
	// sample_rate is 0; write the samples a second, such as 100
	// <nil>
}
