/* FMI 3.0, co-simulation and model exchange. build.py adds the functions that these FMUs only refuse. */
#include "fmi3Functions.h"
#include "instance.h"

typedef struct {
    State state;
    fmi3LogMessageCallback logger;
    fmi3InstanceEnvironment environment;
} Instance;

static fmi3Status report(fmi3Instance c, const char *error) {
    const Instance *instance = c;
    if (error && instance->logger) instance->logger(instance->environment, fmi3Error, "logStatusError", error);
    return error ? fmi3Error : fmi3OK;
}

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
                                          fmi3Boolean visible, fmi3Boolean logging,
                                          fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger) {
    Instance *instance = malloc(sizeof *instance);
    if (instance) {
        *instance = (Instance){.logger = logger, .environment = environment};
        start(&instance->state);
    }
    return instance;
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources,
                                         fmi3Boolean visible, fmi3Boolean logging, fmi3Boolean event_mode,
                                         fmi3Boolean early_return, const fmi3ValueReference watched[], size_t n,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback watcher) {
    return fmi3InstantiateModelExchange(name, token, resources, visible, logging, environment, logger);
}

void fmi3FreeInstance(fmi3Instance c) { free(c); }
fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String names[]) { return fmi3OK; }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start_s, fmi3Boolean has_stop, fmi3Float64 stop_s) {
    if (has_stop) ((State *)c)->stop_s = stop_s;
    return fmi3SetTime(c, start_s);
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return report(c, finish_initializing(c)); }
fmi3Status fmi3Terminate(fmi3Instance c) { return fmi3OK; }
fmi3Status fmi3Reset(fmi3Instance c) { start(c); return fmi3OK; }

fmi3Status fmi3GetFloat64(fmi3Instance c, const fmi3ValueReference references[], size_t n, fmi3Float64 values[],
                          size_t value_count) {
    return report(c, get(c, references, n, values));
}

fmi3Status fmi3SetFloat64(fmi3Instance c, const fmi3ValueReference references[], size_t n,
                          const fmi3Float64 values[], size_t value_count) {
    return report(c, set(c, references, n, values));
}

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *saved) { return report(c, save(c, saved)); }
fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState saved) { *(State *)c = *(State *)saved; return fmi3OK; }
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *saved) { free(*saved); *saved = NULL; return fmi3OK; }

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 from_s, fmi3Float64 step_s, fmi3Boolean never_back,
                      fmi3Boolean *event, fmi3Boolean *end, fmi3Boolean *early, fmi3Float64 *reached_s) {
    const char *error = advance(c, from_s, step_s);
    *event = *end = *early = fmi3False;
    *reached_s = ((State *)c)->time_s;
    return report(c, error);
}

fmi3Status fmi3EnterEventMode(fmi3Instance c) { return fmi3OK; }
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) { return fmi3OK; }

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *end, fmi3Boolean *new_nominals,
                                    fmi3Boolean *new_states, fmi3Boolean *has_next, fmi3Float64 *next_s) {
    const char *error = handle_events(c);
    *again = *end = *new_nominals = *new_states = fmi3False;
    *next_s = ((State *)c)->next_event_s;
    *has_next = isfinite(*next_s);
    return report(c, error);
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean never_back, fmi3Boolean *event, fmi3Boolean *end) {
    *event = *end = fmi3False;
    return fmi3OK;
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time_s) { ((State *)c)->time_s = time_s; return fmi3OK; }
fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t n) { set_states(c, x); return fmi3OK; }
fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) { gather(c, STATE, x); return fmi3OK; }

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 slopes[], size_t n) {
    return report(c, gather_fresh(c, DERIVATIVE, slopes));
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t n) {
    return report(c, gather_fresh(c, INDICATOR, indicators));
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t n) {
    while (n--) nominals[n] = 1;
    return fmi3OK;
}

static fmi3Status count(fmi3Instance c, Role role, size_t *n) {
    double unused[MOST_VARIABLES];
    *n = gather(c, role, unused);
    return fmi3OK;
}

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *n) { return count(c, STATE, n); }
fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *n) { return count(c, INDICATOR, n); }
