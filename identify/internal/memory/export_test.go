package memory

// ForgetGuides makes the next Factorise start cold.
func (m *Memory) ForgetGuides() { m.guides = nil }
