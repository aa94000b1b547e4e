package parallel

import (
	"slices"
	"testing"
)

func TestOutcomesComeInOrderThoughTheWorkEndsOutOfIt(t *testing.T) {
	q, second := Queue{Depth: 2}, make(chan struct{})
	var order []int
	for i := range 5 {
		q.Go(func() func() {
			switch i {
			case 0:
				<-second
			case 1:
				close(second)
			}
			return func() { order = append(order, i) }
		})
		if underWay := i + 1 - len(order); underWay != min(i+1, 2) {
			t.Fatalf("%d are under way after %d", underWay, i+1)
		}
	}
	if q.Wait(); !slices.Equal(order, []int{0, 1, 2, 3, 4}) {
		t.Errorf("the order was %v", order)
	}
}
