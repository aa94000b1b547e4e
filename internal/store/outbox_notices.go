package store

// outboxSchema2 is the outboxes' part of version 2. A time of 0 stands for none.
const outboxSchema2 = `
	CREATE TABLE notices (destination TEXT NOT NULL, alarm TEXT NOT NULL, since INTEGER NOT NULL, told INTEGER NOT NULL, UNIQUE (destination, alarm));
`
