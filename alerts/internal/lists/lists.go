// Package lists rearranges what is kept by channel or by regressor when those change.
package lists

// Reordered returns the values at the given indices, and zero where there is none. An empty list stays empty.
func Reordered[S ~[]T, T any](values S, indices []int) S {
	if len(values) == 0 {
		return nil
	}
	reordered := make(S, len(indices))
	for i, at := range indices {
		if at >= 0 && at < len(values) {
			reordered[i] = values[at]
		}
	}
	return reordered
}
