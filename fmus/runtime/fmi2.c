/* FMI 2.0, co-simulation and model exchange. build.py adds the functions that these FMUs only refuse. */
#include "fmi2Functions.h"
#include "instance.h"

typedef struct {
    State state;
    bool has_failed;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
} Instance;

static fmi2Status report(fmi2Component c, const char *error) {
    Instance *instance = c;
    if (error) instance->has_failed = true;
    if (error && instance->logger)
        instance->logger(instance->environment, "model", fmi2Error, "logStatusError", "%s", error);
    return error ? fmi2Error : fmi2OK;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    Instance *instance = malloc(sizeof *instance);
    if (instance) {
        start(&instance->state);
        instance->has_failed = false;
#ifdef STRICT /* As FMI 2.0.4 has it, for the tests. */
        instance->state.refusing_inputs = true;
#endif
        instance->logger = callbacks->logger;
        instance->environment = callbacks->componentEnvironment;
    }
    return instance;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String names[]) { return fmi2OK; }

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start_s,
                               fmi2Boolean has_stop, fmi2Real stop_s) {
    if (has_stop) ((State *)c)->stop_s = stop_s;
    return fmi2SetTime(c, start_s);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { ((State *)c)->refusing_inputs = false; return fmi2OK; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return report(c, finish_initializing(c)); }

fmi2Status fmi2Terminate(fmi2Component c) {
#ifdef STRICT /* The standard forbids the call here, and some FMUs crash on it. */
    if (((Instance *)c)->has_failed || ((State *)c)->initializing) abort();
#endif
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component c) { start(c); return fmi2OK; }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t n, fmi2Real values[]) {
    return report(c, get(c, references, n, values));
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t n, const fmi2Real values[]) {
    return report(c, set(c, references, n, values));
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *saved) { return report(c, save(c, saved)); }
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate saved) { *(State *)c = *(State *)saved; return fmi2OK; }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *saved) { free(*saved); *saved = NULL; return fmi2OK; }

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real from_s, fmi2Real step_s, fmi2Boolean never_back) {
    return report(c, advance(c, from_s, step_s));
}

fmi2Status fmi2EnterEventMode(fmi2Component c) { return fmi2OK; }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { return fmi2OK; }

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    const char *error = handle_events(c);
    const double next_s = ((State *)c)->next_event_s;
    *info = (fmi2EventInfo){.nextEventTimeDefined = isfinite(next_s) != 0, .nextEventTime = next_s};
    return report(c, error);
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean never_back, fmi2Boolean *event, fmi2Boolean *end) {
    *event = *end = fmi2False;
    return fmi2OK;
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time_s) { ((State *)c)->time_s = time_s; return fmi2OK; }
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) { set_states(c, x); return fmi2OK; }
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { gather(c, STATE, x); return fmi2OK; }

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real slopes[], size_t n) {
    return report(c, gather_fresh(c, DERIVATIVE, slopes));
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t n) {
    return report(c, gather_fresh(c, INDICATOR, indicators));
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t n) {
    while (n--) nominals[n] = 1;
    return fmi2OK;
}
