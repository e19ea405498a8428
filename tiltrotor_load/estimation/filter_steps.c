/* The steps of `LaggedGaussian` in lagged.py, and `held_response` of vehicle/linearisation.py, for
 * matrices that are too small for BLAS.
 *
 * The Python is the definition, and test/estimation/test_compiled_steps.py holds this file to it. Most slopes
 * are zero, and here they cost nothing. Each row of the covariance is padded with zeros to `stride`
 * entries, which is a multiple of CHUNK. `room` is scratch.
 */

#include <math.h>
#include <string.h>

#define CHUNK 32
#define SLOPES 40 /* a chunk that holds a row of the model's Jacobian */
#ifdef __AVX512F__
#define LANES 8
#define WIDEST 96
#else
#define LANES 4
#define WIDEST 48
#endif
#define UNROLLED _Pragma("GCC unroll 12")
#define ON_A_STEP 1e-3

typedef double Lanes __attribute__((vector_size(8 * LANES), may_alias));

/* compiled_steps.py declares the same fields. The slopes of output i that are not zero are its
 * terms[i] first `weights`, by its `entries`. `found` is where `compare` leaves its Innovations. */
typedef struct {
  double *mean, *covariance, *point, *limits, *values, *weights, *found, *room;
  int *entries, *terms, *rings, *depths, *filled;
  int size, stride, count, outputs, deepest;
} Belief;

/* The terms of a sum of rows: weights[k] times the row of that number. */
typedef struct {
  double *weights;
  int *rows, count;
} Terms;

static int padded(int count) { return (count + CHUNK - 1) / CHUNK * CHUNK; }

static void scaled(double *out, double factor, const double *in, int size) {
  for (int j = 0; j < size / LANES; j++) ((Lanes *)out)[j] = factor * ((const Lanes *)in)[j];
}

static void keep_nonzero(Terms *terms, const double *weights, int count) {
  double *kept = terms->weights;
  int *rows = terms->rows, found = 0;
  for (int k = 0; k < count; k++) {
    kept[found] = weights[k];
    rows[found] = k;
    found += weights[k] != 0;
  }
  terms->count = found;
}

static double sum_entries(const Terms *terms, const double *vector) {
  double sum = 0;
  for (int k = 0; k < terms->count; k++) sum += terms->weights[k] * vector[terms->rows[k]];
  return sum;
}

/* out = the sum of some rows of a matrix, each `width` long. With `adds`, out is added to it.
 * A `chunk` of it stays in registers. */
static inline __attribute__((always_inline)) void
sum_chunks(double *out, int adds, const Terms *terms, const double *matrix, int width, int chunk) {
  for (int left = 0; left < width; left += chunk) {
    Lanes sums[WIDEST / LANES], *to = (Lanes *)(out + left);
    UNROLLED for (int j = 0; j < chunk / LANES; j++) sums[j] = adds ? to[j] : (Lanes){0};
    for (int k = 0; k < terms->count; k++) {
      const Lanes *from = (const Lanes *)(matrix + terms->rows[k] * width + left);
      UNROLLED for (int j = 0; j < chunk / LANES; j++) sums[j] += terms->weights[k] * from[j];
    }
    UNROLLED for (int j = 0; j < chunk / LANES; j++) to[j] = sums[j];
  }
}

static void sum_rows(double *out, int adds, const Terms *terms, const double *matrix, int width) {
  if (width % WIDEST == 0) sum_chunks(out, adds, terms, matrix, width, WIDEST);
  else if (width % SLOPES == 0) sum_chunks(out, adds, terms, matrix, width, SLOPES);
  else sum_chunks(out, adds, terms, matrix, width, CHUNK);
}

/* Return S P S', which is `count` rows of padded(count), and leave S P at the start of `room`.
 * The rows of S are `slopes`, and apply to the first `used` entries. */
static double *project(Belief *belief, const Terms *slopes, int count, int used) {
  int stride = belief->stride, width = padded(count);
  double *rows = belief->room, *turned = rows + count * stride, *own = turned + used * width;
  for (int i = 0; i < count; i++) {
    sum_rows(rows + i * stride, 0, slopes + i, belief->covariance, stride);
    for (int k = 0; k < used; k++) turned[k * width + i] = rows[i * stride + k];
  }
  for (int i = 0; i < count; i++) sum_rows(own + i * width, 0, slopes + i, turned, width);
  return own;
}

static void assign(Belief *belief, int count, int used, const int *place, const double *mean,
                   const Terms *slopes) {
  int stride = belief->stride, width = padded(count);
  double *own = project(belief, slopes, count, used), *covariance = belief->covariance;
  double *rows = belief->room;
  for (int i = 0; i < count; i++) {
    for (int j = 0; j <= i; j++)
      rows[i * stride + place[j]] = rows[j * stride + place[i]] = own[i * width + j];
    belief->mean[place[i]] = mean[i];
  }
  for (int i = 0; i < count; i++) scaled(covariance + place[i] * stride, 1, rows + i * stride, stride);
  for (int j = 0; j < belief->size; j++)
    for (int i = 0; i < count; i++) covariance[j * stride + place[i]] = rows[i * stride + j];
}

/* Return 1, and change nothing, if H P H' + R is not positive. */
static int update(Belief *belief, int count, const Terms *slopes, const double *innovation,
                  const double *deviations, const double *along) {
  int stride = belief->stride, width = padded(count), numbers[count];
  double *root = project(belief, slopes, count, belief->size), *weighted = belief->room;
  double weights[count], whitened[count], inverses[count];
  Terms terms = {weights, numbers, 0};
  /* Row by row: Cholesky's L in the place of H P H', and W = L^-1 H P in the place of H P. */
  for (int i = 0; i < count; i++) {
    double *row = root + i * width;
    double pivot = row[i] + deviations[i] * deviations[i] + along[i] * along[i];
    whitened[i] = innovation[i];
    for (int j = 0; j < i; j++) {
      double entry = row[j] + along[i] * along[j];
      for (int k = 0; k < j; k++) entry -= row[k] * root[j * width + k];
      row[j] = entry *= inverses[j];
      pivot -= entry * entry;
      whitened[i] -= entry * whitened[j];
      weights[j] = -entry;
    }
    if (!(pivot > 0)) return 1;
    whitened[i] *= inverses[i] = 1 / sqrt(pivot);
    sum_rows(weighted + i * stride, 1, &terms, weighted, stride);
    scaled(weighted + i * stride, inverses[i], weighted + i * stride, stride);
    numbers[terms.count++] = i;
  }
  sum_rows(belief->mean, 1, &(Terms){whitened, numbers, count}, weighted, stride);
  for (int i = 0; i < belief->size; i++) { /* P - W'W */
    for (int k = 0; k < count; k++) weights[k] = -weighted[k * stride + i];
    sum_rows(belief->covariance + i * stride, 1, &terms, weighted, stride);
  }
  return 0;
}

static Terms slopes_of(const Belief *belief, int output) {
  int first = output * belief->count;
  return (Terms){belief->weights + first, belief->entries + first, belief->terms[output]};
}

static int copy_of(const Belief *belief, int output, int turn) {
  int depth = belief->depths[output];
  return belief->rings[output * belief->deepest + (turn + depth) % depth];
}

/* Return the sum of the terms over what the mean has moved since the outputs were observed. */
static double moved_since(const Belief *belief, const Terms *terms) {
  double sum = 0;
  for (int k = 0; k < terms->count; k++)
    sum += terms->weights[k] * (belief->mean[terms->rows[k]] - belief->point[terms->rows[k]]);
  return sum;
}

/* A row of `_outputs_at`. `slopes` must have room for count + 1 terms, and may be pointed at others.
 * Return 0 unless the belief holds that output. */
static int output_at(const Belief *belief, int turn, int row, double lag, double *value,
                     double *blur, Terms *slopes) {
  Terms newer = slopes_of(belief, row);
  *value = belief->values[row], *blur = 0;
  if (!(lag > ON_A_STEP)) return *slopes = newer, 1;
  double whole = ceil(lag - ON_A_STEP), share = whole - lag > ON_A_STEP ? whole - lag : 0, one = 1;
  if (whole > belief->depths[row] || whole > belief->filled[row] + turn) return 0;
  int steps = whole, older = copy_of(belief, row, turn - steps), entry;
  if (steps > 1) {
    entry = copy_of(belief, row, turn - steps + 1);
    *value = belief->point[entry], newer = (Terms){&one, &entry, 1};
  }
  double change = *value - belief->point[older];
  *value = belief->point[older] + share * change, *blur = share * (1 - share) * change;
  slopes->weights[0] = 1 - share, slopes->rows[0] = older, slopes->count = 1;
  for (int k = 0; share && k < newer.count; k++, slopes->count++)
    slopes->weights[k + 1] = share * newer.weights[k], slopes->rows[k + 1] = newer.rows[k];
  return 1;
}

void remember(Belief *belief, int turn) {
  int place[belief->outputs], count = 0;
  double mean[belief->outputs];
  Terms slopes[belief->outputs];
  for (int row = 0; row < belief->outputs; row++)
    if (belief->depths[row]) {
      slopes[count] = slopes_of(belief, row);
      mean[count] = belief->values[row] + moved_since(belief, slopes + count);
      place[count++] = copy_of(belief, row, turn);
    }
  if (count) assign(belief, count, belief->count, place, mean, slopes);
}

void move(Belief *belief, int moved, int columns, int errors, const double *after,
          const double *slopes, const double *deviations, const double *kept, const double *added) {
  int used = columns - errors, stride = belief->stride, place[moved], numbers[moved][used + 1];
  double weights[moved][used + 1], roots[errors][moved], *covariance = belief->covariance;
  Terms terms[moved];
  for (int i = 0; i < moved; i++) {
    place[i] = i, terms[i] = (Terms){weights[i], numbers[i], 0};
    keep_nonzero(terms + i, slopes + i * columns, used);
    for (int k = 0; k < errors; k++) roots[k][i] = slopes[i * columns + used + k] * deviations[k];
  }
  assign(belief, moved, used, place, after, terms);
  for (int k = 0; k < errors; k++)
    for (int i = 0; i < moved; i++)
      for (int j = 0; j < moved; j++) covariance[i * stride + j] += roots[k][i] * roots[k][j];
  for (int i = 0; i < belief->count; i++) {
    if (kept[i] != 1) {
      belief->mean[i] *= kept[i];
      scaled(covariance + i * stride, kept[i], covariance + i * stride, stride);
      for (int j = 0; j < belief->size; j++) covariance[j * stride + i] *= kept[i];
    }
    covariance[i * stride + i] += added[i];
  }
}

void observe(Belief *belief, const double *values, const double *slopes) {
  for (int row = 0; row < belief->outputs; row++) {
    Terms terms = slopes_of(belief, row);
    keep_nonzero(&terms, slopes + row * belief->count, belief->count);
    belief->terms[row] = terms.count, belief->values[row] = values[row];
  }
  memcpy(belief->point, belief->mean, belief->size * sizeof(double));
}

/* `readings` begins with the m values and the m lags. Return how many the belief does not hold. */
int compare(Belief *belief, int turn, int m, const double *readings, const double *noise) {
  double *values = belief->found, *lags = values + m, *deviations = lags + m;
  double *variances = deviations + 2 * m, weights[belief->count + 1], expected, blur;
  int numbers[belief->count + 1], missed = 0;
  for (int row = 0; row < m; row++) {
    Terms slopes = {weights, numbers, 0};
    int holds = output_at(belief, turn, row, lags[row] = readings[m + row], &expected, &blur, &slopes);
    values[row] = holds ? readings[row] - expected : NAN;
    deviations[row] = noise[row], variances[row] = 0, missed += !holds;
    if (isnan(values[row])) continue;
    if (blur) deviations[row] = hypot(noise[row], blur);
    for (int k = 0; k < slopes.count; k++) {
      const double *covariances = belief->covariance + slopes.rows[k] * belief->stride;
      variances[row] += slopes.weights[k] * sum_entries(&slopes, covariances);
    }
  }
  return missed;
}

/* `found` is the vector of m Innovations. */
int correct(Belief *belief, int turn, int m, const double *found) {
  int numbers[m][belief->count + 1], count = 0;
  double weights[m][belief->count + 1], values[m], deviations[m], along[m], expected, blur;
  Terms slopes[m];
  for (int row = 0; row < m; row++) {
    slopes[count] = (Terms){weights[count], numbers[count], 0};
    if (!isfinite(found[row])) continue;
    if (!output_at(belief, turn, row, found[m + row], &expected, &blur, slopes + count)) continue;
    values[count] = found[row] - moved_since(belief, slopes + count);
    deviations[count] = found[2 * m + row], along[count++] = found[3 * m + row];
  }
  if (count && update(belief, count, slopes, values, deviations, along)) return 1;
  const double *lowest = belief->limits, *highest = lowest + belief->count;
  for (int i = 0; i < belief->count; i++) {
    if (belief->mean[i] < lowest[i]) belief->mean[i] = lowest[i];
    if (belief->mean[i] > highest[i]) belief->mean[i] = highest[i];
  }
  return 0;
}

/* `given` has the values, and then the deviations. */
int pin(Belief *belief, int first, int count, const double *given) {
  int numbers[count];
  double values[count], along[count], one = 1;
  Terms slopes[count];
  for (int i = 0; i < count; i++) {
    numbers[i] = first + i, slopes[i] = (Terms){&one, numbers + i, 1};
    values[i] = given[i] - belief->mean[first + i], along[i] = 0;
  }
  return update(belief, count, slopes, values, given + count, along);
}

/* `slopes` and `response` are `states` x `columns`. */
void held_response(double *response, const double *slopes, int states, int columns, double step) {
  enum { TERMS = 13 }; /* enough for a norm of 0.5 */
  int width = (columns + SLOPES - 1) / SLOPES * SLOPES, size = states * width;
  int numbers[states][states], squarings;
  _Alignas(sizeof(Lanes)) double first[size], change[size], next[size];
  double weights[states][states], norm = 0;
  for (int j = 0; j < states; j++) {
    double sum = 0;
    for (int i = 0; i < states; i++) sum += fabs(slopes[i * columns + j]);
    norm = fmax(norm, step * sum);
  }
  frexp(norm / 0.5, &squarings);
  if (squarings < 0 || !isfinite(norm)) squarings = 0;

  Terms terms[states];
  double scale = ldexp(step, -squarings);
  memset(first, 0, sizeof first);
  memset(change, 0, sizeof first);
  for (int i = 0; i < states; i++) {
    for (int j = 0; j < columns; j++) first[i * width + j] = scale * slopes[i * columns + j];
    terms[i] = (Terms){weights[i], numbers[i], 0};
    keep_nonzero(terms + i, first + i * width, states);
  }
  for (int term = TERMS; term > 0; term--) { /* Horner's rule: E = (X + X E) / term */
    memcpy(next, first, sizeof next);
    for (int i = 0; i < states; i++) sum_rows(next + i * width, 1, terms + i, change, width);
    scaled(change, 1.0 / term, next, size);
  }
  for (int done = 0; done < squarings; done++) { /* E = 2 E + E E */
    scaled(next, 2, change, size);
    for (int i = 0; i < states; i++) {
      keep_nonzero(terms, change + i * width, states);
      sum_rows(next + i * width, 1, terms, change, width);
    }
    memcpy(change, next, sizeof change);
  }
  for (int i = 0; i < states; i++)
    for (int j = 0; j < columns; j++) response[i * columns + j] = change[i * width + j] + (i == j);
}
