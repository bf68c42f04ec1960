package main

type transferCmds struct{}
