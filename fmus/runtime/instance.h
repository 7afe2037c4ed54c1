/* A running model, in terms that FMI 2 and FMI 3 share. Functions that can fail return the error's text. */
#ifndef INSTANCE_H
#define INSTANCE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

/* All that changes in a run, so that saving the FMU's state is one copy. */
typedef struct {
    double v[MOST_VARIABLES];
    double time_s, next_event_s, stop_s;
    bool initializing, refusing_inputs;
} State;

static inline void start(State *s) {
    *s = (State){.next_event_s = INFINITY, .stop_s = INFINITY, .initializing = true};
    for (int i = 0; i < variable_count; i++) s->v[i] = variables[i].start;
}

static inline const char *refresh(State *s) {
    if (s->time_s > s->stop_s + 1e-3) return "The time is past the stop time.";
    if (s->initializing) initialize(s->v, s->time_s);
    return evaluate(s->v, s->time_s);
}

static inline const char *handle_events(State *s) {
    const char *error = refresh(s);
    s->next_event_s = update(s->v, s->time_s);
    return error;
}

static inline const char *finish_initializing(State *s) {
    const char *error = handle_events(s);
    s->initializing = false;
    return error;
}

static inline const char *get(State *s, const unsigned references[], size_t count, double values[]) {
    const char *error = refresh(s);
    for (size_t i = 0; i < count; i++) {
        /* FMI 3 needs a variable for time. It follows the model's own. */
        if (references[i] > (unsigned)variable_count) return "There is no such variable.";
        values[i] = references[i] == (unsigned)variable_count ? s->time_s : s->v[references[i]];
    }
    return error;
}

static inline const char *set(State *s, const unsigned references[], size_t count, const double values[]) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= (unsigned)variable_count) return "There is no such variable.";
        Role role = variables[references[i]].role;
        if (role != INPUT && !(role == PARAMETER && s->initializing)) return "That variable can't be set now.";
        if (role == INPUT && s->refusing_inputs) return "Inputs can't be set before initialization mode.";
        s->v[references[i]] = values[i];
    }
    return NULL;
}

/* Copy out the variables of one role, and return their number. */
static inline size_t gather(const State *s, Role role, double values[]) {
    size_t count = 0;
    for (int i = 0; i < variable_count; i++)
        if (variables[i].role == role) values[count++] = s->v[i];
    return count;
}

static inline const char *gather_fresh(State *s, Role role, double values[]) {
    const char *error = refresh(s);
    gather(s, role, values);
    return error;
}

static inline void set_states(State *s, const double values[]) {
    for (int i = 0; i < variable_count; i++)
        if (variables[i].role == STATE) s->v[i] = *values++;
}

static inline const char *runge_kutta(State *s, double step_s) {
    static const double reach[] = {0.5, 0.5, 1, 0}, weight[] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
    double first[MOST_VARIABLES], last[MOST_VARIABLES], trial[MOST_VARIABLES], slope[MOST_VARIABLES];
    const double from_s = s->time_s;
    const size_t count = gather(s, STATE, first);
    gather(s, STATE, last);
    for (int stage = 0; stage < 4; stage++) {
        const char *error = gather_fresh(s, DERIVATIVE, slope);
        if (error) return error;
        for (size_t i = 0; i < count; i++) {
            last[i] += weight[stage] * step_s * slope[i];
            trial[i] = first[i] + reach[stage] * step_s * slope[i];
        }
        set_states(s, stage < 3 ? trial : last);
        s->time_s = from_s + (stage < 3 ? reach[stage] : 1) * step_s;
    }
    return NULL;
}

/* Co-simulation's own solver. It meets time events exactly, and state events at the end of a short step. */
static inline const char *advance(State *s, double from_s, double step_s) {
    const double longest_s = 60, end_s = from_s + step_s;
    if (fabs(from_s - s->time_s) > 1e-3) return "The step does not start where the last one ended.";
    const char *error = handle_events(s);
    while (!error && s->time_s < end_s - 1e-6) {
        error = runge_kutta(s, fmin(longest_s, fmin(end_s, s->next_event_s) - s->time_s));
        if (!error) error = handle_events(s);
    }
    return error;
}

static inline const char *save(const State *s, void **saved) {
    if (!*saved && !(*saved = malloc(sizeof *s))) return "There is no memory for the state.";
    memcpy(*saved, s, sizeof *s);
    return NULL;
}

#endif
