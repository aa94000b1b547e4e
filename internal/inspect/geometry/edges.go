package geometry

// LengthsM returns the spans, the storey heights, or a tower's one height.
func (m Model) LengthsM() []float64 {
	switch m.Kind {
	case Beam:
		return m.SpansM
	case Tower:
		return []float64{m.HeightM}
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
