package geometry

// LengthsM returns the spans or the storey heights.
func (m Model) LengthsM() []float64 {
	if m.Kind == Beam {
		return m.SpansM
	}
	return m.StoreysM
}

// EdgesM returns where the supports or the floors are, from 0.
func (m Model) EdgesM() []float64 {
	edges := []float64{0}
	for i, length := range m.LengthsM() {
		edges = append(edges, edges[i]+length)
	}
	return edges
}
