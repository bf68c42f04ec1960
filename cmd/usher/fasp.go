package main

type faspCmd struct{}
