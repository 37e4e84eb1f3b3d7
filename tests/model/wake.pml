/*
 * ring_begin_wake() and wake_sleepers() against a reader that sleeps on its socket. A lost wake-up
 * leaves the reader blocked for ever, which spin reports as an invalid end state. The futex adds a
 * check of its own in the kernel, and is otherwise the same.
 */
#define HEAD 0
#define WAKE 1
#define SLEEP 2
#define PLACES 3
#define FRAMES 3

#include "memory.pml"

bool message;

active proctype daemon() {
	byte index, asleep;

	for (index : 1 .. FRAMES) {
		store(DAEMON, HEAD, index, RELEASE);
		store(DAEMON, WAKE, index, RELEASE);
#ifndef NO_DAEMON_FENCE
		fence(DAEMON);
#endif
		load(DAEMON, SLEEP, asleep);
		/* The page holds the wake word plus one, standing for the real word's being odd. */
		if
		:: asleep == index -> fence(DAEMON); message = true
		:: else
		fi
	}
}

active proctype reader() {
	byte cursor, wake, again, head;

	do
	:: cursor == FRAMES -> break
	:: else ->
		message = false;
		load(READER, WAKE, wake);
		store(READER, SLEEP, wake + 1, RELAXED);
#ifndef NO_READER_FENCE
		fence(READER);
#endif
		load(READER, WAKE, again);
		load(READER, HEAD, head);
		if
		:: again == wake && head == cursor -> message
		:: else -> cursor = head
		fi
	od
}
