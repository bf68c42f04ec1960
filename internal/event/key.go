package event

// KeyEdited says that an admin changed what a key may name.
const KeyEdited Kind = "key.edited"
