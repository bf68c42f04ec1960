package main

import (
	"fmt"
	"strings"
	"time"
)

// The made-up text has a vocabulary of three-syllable words. A few are very common.
const (
	syllables  = "babebibobudadedidodukakekikokulalelilolumamemimomunaneninonurarerirorusasesisosutatetitotuvavevivovu"
	vocabulary = 50_000
	modulus    = 1_000_003
)

// The columns of an account's words, and what scatters each.
func wordColumns() []int64 { return []int64{7919, 104_729, 350_377, 611_953, 882_377} }

// word returns the word that wordSQL gives row i.
func word(i, factor int64) (text string) {
	u := i * factor % modulus
	n := u * u / modulus * u / modulus * vocabulary / modulus
	for range 3 {
		text, n = text+syllables[n%50*2:][:2], n/50
	}
	return text
}

// wordSQL spells the word whose number is in a column.
func wordSQL(column string) string {
	var parts []string
	for _, place := range []int{1, 50, 2500} {
		parts = append(parts, fmt.Sprintf(`substr('%s', CAST(%s / %d %% 50 * 2 + 1 AS INTEGER), 2)`, syllables, column, place))
	}
	return strings.Join(parts, " || ")
}

// seedStatements make up accounts and a week of posts. Every second post has a hashtag
// or a link, and so had those of the week before. sorted is for tables that are kept in
// the order of their keys, which fill faster in that order.
func seedStatements(accounts, posts int, sorted bool) (statements []string) {
	var numbers, words []string
	for n, factor := range wordColumns() {
		u := fmt.Sprintf("(i * %d %% %d)", factor, modulus)
		numbers = append(numbers, fmt.Sprintf("%[1]s * %[1]s / %[2]d * %[1]s / %[2]d * %[3]d / %[2]d AS n%[4]d", u, modulus, vocabulary, n))
		words = append(words, fmt.Sprintf("%s AS w%d", wordSQL(fmt.Sprint("n", n)), n))
	}
	terms := []string{`'h' || w0 || i || ' ' || host`, `'n' || w0 || w1`, `'n' || w0`, `'n' || w1`, `'b' || w2`, `'b' || w3`, `'b' || w4`}
	// A word that an account has twice in one field is one term.
	conditions := map[string]string{`'n' || w1`: ` WHERE w1 <> w0`, `'b' || w3`: ` WHERE w3 <> w2`, `'b' || w4`: ` WHERE w4 NOT IN (w2, w3)`}
	var eachTerm []string
	for _, term := range terms {
		eachTerm = append(eachTerm, `SELECT `+term+` AS term, i FROM people`+conditions[term])
	}
	const week = 7 * 24 * time.Hour
	fill := strings.NewReplacer(
		"ROWS", fmt.Sprint(max(accounts, posts)), "ACCOUNTS", fmt.Sprint(accounts), "POSTS", fmt.Sprint(posts),
		"NUMBERS", strings.Join(numbers, ", "), "WORDS", strings.Join(words, ", "),
		"NOW", fmt.Sprint(time.Now().UnixMilli()), "WEEK", fmt.Sprint((week - time.Hour).Milliseconds()),
		"TERMS", "'\n' || "+strings.Join(terms, " || '\n' || "),
		"EACH_TERM", strings.Join(eachTerm, " UNION ALL "), "SORTED", map[bool]string{true: "ORDER BY 1, 2"}[sorted],
		"LANGUAGE", `CASE WHEN i % 997 = 0 THEN 'eo' WHEN i % 7 = 0 THEN 'pt-br' WHEN i % 7 = 1 THEN 'de' WHEN i % 7 = 2 THEN 'ja' ELSE 'en' END`,
	)
	for _, statement := range []string{
		`CREATE TEMP TABLE numbers AS WITH RECURSIVE counter(i) AS (SELECT CAST(1 AS BIGINT) UNION ALL SELECT i + 1 FROM counter WHERE i < ROWS)
			SELECT i, NUMBERS FROM counter`,
		`CREATE TEMP TABLE people AS SELECT i, 'host' || (n4 % 5000) || '.example' AS host, WORDS FROM numbers WHERE i <= ACCOUNTS`,
		`INSERT INTO discovery_accounts SELECT i, 'https://' || host || '/users/' || w0 || i, host, w0 || i, 1, 1, TERMS, NOW, NOW + WEEK FROM people`,
		`INSERT INTO discovery_terms SELECT term, i FROM (EACH_TERM) each_term SORTED`,
		`CREATE TEMP TABLE notes AS SELECT i, n0, n1, 1 + i * 7907 % ACCOUNTS AS author, LANGUAGE AS language, NOW - WEEK + WEEK * i / POSTS AS published
			FROM numbers WHERE i <= POSTS`,
		`INSERT INTO discovery_posts SELECT i, 'https://host' || (author % 5000) || '.example/notes/' || i, author, language, substr(language, 1, 2),
			published, published / 86400000, CASE WHEN i % 5 < 2 THEN 1 + 1499 / (1 + i * 7919 % 2003) ELSE 0 END FROM notes`,
		`INSERT INTO discovery_uses SELECT CASE WHEN i % 10 < 7 THEN '#tag' ELSE 'https://news.example/' END || n0,
			author, i + i % 2 * POSTS, author % 5000, language, published - i % 2 * WEEK FROM notes SORTED`,
	} {
		statements = append(statements, fill.Replace(statement))
	}
	return statements
}
