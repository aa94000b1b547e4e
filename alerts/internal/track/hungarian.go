package track

import (
	"math"
	"slices"
)

// cheapestAssignment returns each row's column such that no column is used
// twice and the sum of the costs is least. The costs are finite, and there are
// at least as many columns as rows. It is the Hungarian method, adding one row
// at a time along a shortest augmenting path (Jonker and Volgenant, 1987).
func cheapestAssignment(costs [][]float64) []int {
	if len(costs) == 0 {
		return nil
	}
	columns := len(costs[0])
	// Column number `columns` is a virtual one that holds the row being added.
	rowOf := slices.Repeat([]int{-1}, columns+1)
	rowPrice, columnPrice := make([]float64, len(costs)), make([]float64, columns+1)
	slack, from, reached := make([]float64, columns), make([]int, columns), make([]bool, columns+1)
	for row := range costs {
		clear(reached)
		for j := range slack {
			slack[j] = math.Inf(1)
		}
		at := columns
		for rowOf[at] = row; rowOf[at] >= 0; {
			reached[at] = true
			i, next := rowOf[at], -1
			for j := range slack {
				if reached[j] {
					continue
				}
				if reduced := costs[i][j] - rowPrice[i] - columnPrice[j]; reduced < slack[j] {
					slack[j], from[j] = reduced, at
				}
				if next < 0 || slack[j] < slack[next] {
					next = j
				}
			}
			step := slack[next]
			for j, done := range reached {
				if done {
					rowPrice[rowOf[j]] += step
					columnPrice[j] -= step
				} else if j < columns {
					slack[j] -= step
				}
			}
			at = next
		}
		for ; at != columns; at = from[at] {
			rowOf[at] = rowOf[from[at]]
		}
	}
	assigned := make([]int, len(costs))
	for j, row := range rowOf[:columns] {
		if row >= 0 {
			assigned[row] = j
		}
	}
	return assigned
}
