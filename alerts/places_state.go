package alerts

type (
	storedLocating = locating
	storedModeMean = modeMean
)

func (m modeMean) store() modeMean   { return m }
func (m modeMean) restore() modeMean { return m }
