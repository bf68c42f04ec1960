package matrix

// What the tests reach besides Part.
type Service = service

var TidyDraft, IsReservedName = tidyDraft, isReservedName
