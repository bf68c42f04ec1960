// Package index stores the accounts and posts whose owners have consented, and
// answers searches and trends from them. Its tables are plain, so that SQLite and
// PostgreSQL give the same results.
//
// # Search
//
// Case, accents and character width are ignored. Each word of a search must start a
// word of the account. In Chinese, Japanese, Korean, Thai, Lao, Khmer and Burmese a
// match may begin at any character. The order is the exact username, usernames that
// start with the term, names, and then biographies. Ties have a fixed order, so
// pages are stable.
//
// # Trends
//
// A server asks for a window of hours, and perhaps for a language: pt also matches
// pt-BR.
//
//   - A post's points are its likes plus twice its shares, each counted up to 500,
//     plus 5 for each registered server that has announced it as trending. Its score
//     is its points, halved for each half window of its age. Replies have none, and
//     each author appears once. Each day's 200 posts with the most points are weighed.
//   - A hashtag's or link's score is the number of authors who used it in the window,
//     less half of those who used it in the window before. Its examples are the 3 best
//     of its 8 newest posts by different authors. Hashtags are compared in lower case,
//     and links without their fragment and utm_, fbclid and gclid parameters.
//   - The rank is 100 × score ÷ (score + 20), rounded up.
//
// Past 5,000 uses of hashtags and links, each node counts them from a copy in memory,
// which takes 16 bytes a use and may be a few minutes old. Examples always come from
// the database, so an erased post is never shown.
package index
