/* `LinearSetEstimator.step` and `hull` of linear_estimator.py, in one pass over the generators.
 *
 * The Python is the definition, and test/estimation/test_compiled_steps.py holds this file to it. NumPy needs
 * five passes for the same work, which is slow for the paper's 1,725 generators.
 *
 * Every matrix is a tile of SIZE x SIZE, padded with zeros. The generators are the columns of a row
 * of tiles, and a column that is not in use is zero.
 */

#include <math.h>
#include <string.h>

#define SIZE 24
/* A block of a product, DOWN rows of ACROSS times LANES entries, fills the registers. */
#ifdef __AVX512F__
enum { LANES = 8, DOWN = 8, ACROSS = 3 };
#else
enum { LANES = 4, DOWN = 6, ACROSS = 2 };
#endif
#define UNROLLED _Pragma("GCC unroll 8")

typedef double Row[SIZE];
typedef Row Tile[SIZE];
typedef double Lanes __attribute__((vector_size(8 * LANES), may_alias));
typedef long long Bits __attribute__((vector_size(8 * LANES)));
#define SIZES(lanes) ((Lanes)((Bits)(lanes) & 0x7fffffffffffffff)) /* without their signs */
#define ALIGNED _Alignas(sizeof(Lanes))

/* compiled_estimator.py declares the same fields. */
typedef struct {
  Row *transition, *noise, *noise_gram, *normals, *gram;
  double *noise_center, *drive, *centers, *half_widths, *center, *radius;
  Tile *generators;
  double *lengths; /* squared, of each column */
  int *unused, *candidates;
  int dimension, noise_count, tiles, limit, unused_count;
  double longest_boxed, frobenius_norm;
} Set;

/* out = a b, over the first `inner` columns of a. */
static void multiply(Row *restrict out, Row *a, Row *b, int inner) {
  for (int top = 0; top < SIZE; top += DOWN)
    for (int left = 0; left < SIZE; left += ACROSS * LANES) {
      Lanes sums[DOWN][ACROSS];
      UNROLLED for (int i = 0; i < DOWN; i++)
        UNROLLED for (int j = 0; j < ACROSS; j++) sums[i][j] = (Lanes){0};
      for (int k = 0; k < inner; k++) {
        const Lanes *from = (Lanes *)&b[k][left];
        UNROLLED for (int i = 0; i < DOWN; i++)
          UNROLLED for (int j = 0; j < ACROSS; j++) sums[i][j] += a[top + i][k] * from[j];
      }
      UNROLLED for (int i = 0; i < DOWN; i++)
        UNROLLED for (int j = 0; j < ACROSS; j++) ((Lanes *)&out[top + i][left])[j] = sums[i][j];
    }
}

static void transpose(Row *restrict out, Row *a) {
  for (int i = 0; i < SIZE; i++)
    UNROLLED for (int j = 0; j < SIZE; j++) out[i][j] = a[j][i];
}

/* row += factor other. */
static inline void add_row(double *row, double factor, const double *other) {
  UNROLLED for (int j = 0; j < SIZE / LANES; j++) ((Lanes *)row)[j] += factor * ((Lanes *)other)[j];
}

static inline void scale_row(double *row, double factor) {
  UNROLLED for (int j = 0; j < SIZE / LANES; j++) ((Lanes *)row)[j] *= factor;
}

static inline double total(Lanes lanes) {
  double sum = 0;
  UNROLLED for (int j = 0; j < LANES; j += 2) sum += lanes[j] + lanes[j + 1];
  return sum;
}

static double dot(const double *a, const double *b) {
  Lanes sums = {0};
  UNROLLED for (int j = 0; j < SIZE / LANES; j++) sums += ((Lanes *)a)[j] * ((Lanes *)b)[j];
  return total(sums);
}

/* sums += the absolute values of the first `count` rows. */
static void add_sizes(double *sums, Row *rows, int count) {
  for (int k = 0; k < count; k++)
    UNROLLED for (int j = 0; j < SIZE / LANES; j++)
      ((Lanes *)sums)[j] += SIZES(((Lanes *)rows[k])[j]);
}

/* gram += sign a a', where `columns` has the first `count` columns of a as its rows. */
static void add_gram(Row *gram, double sign, Row *columns, int count) {
  ALIGNED Tile a, product;
  transpose(a, columns);
  multiply(product, a, columns, count);
  for (int i = 0; i < SIZE; i++) add_row(gram[i], sign, product[i]);
}

/* gram = map gram map', for a symmetric gram. */
static void map_gram(Row *gram, Row *map) {
  ALIGNED Tile half, turned;
  multiply(half, map, gram, SIZE);
  transpose(turned, half);
  multiply(gram, map, turned, SIZE);
}

/* The transpose of `frobenius_gain`, by Gauss-Jordan elimination. A strip that adds nothing to
 * those before it gets no gain; the intersection is sound for any. */
static void find_gain(Row *gain, Set *set, int strips) {
  ALIGNED Tile spread, turned;
  multiply(gain, set->normals, set->gram, SIZE);
  transpose(turned, gain);
  multiply(spread, set->normals, turned, SIZE);
  for (int i = 0; i < strips; i++) spread[i][i] += set->half_widths[i] * set->half_widths[i];
  double scales[SIZE];
  for (int k = 0; k < strips; k++) {
    scales[k] = spread[k][k] <= 0 ? 0 : 1 / spread[k][k];
    for (int i = 0; i < strips; i++)
      if (i != k) {
        double factor = -spread[i][k] * scales[k];
        add_row(spread[i], factor, spread[k]);
        add_row(gain[i], factor, gain[k]);
      }
  }
  for (int k = 0; k < strips; k++) scale_row(gain[k], scales[k]);
}

/* G = map G. On the way, find each generator's length and the hull's radius. */
static void map_generators(Set *set, Row *map) {
  Lanes radius[SIZE] = {0};
  for (int tile = 0; tile < set->tiles; tile++) {
    ALIGNED Tile mapped;
    Lanes lengths[SIZE / LANES] = {0};
    multiply(mapped, map, set->generators[tile], set->dimension);
    for (int i = 0; i < set->dimension; i++) {
      Lanes sum = radius[i];
      UNROLLED for (int j = 0; j < SIZE / LANES; j++) {
        Lanes entries = ((Lanes *)set->generators[tile][i])[j] = ((Lanes *)mapped[i])[j];
        lengths[j] += entries * entries;
        sum += SIZES(entries);
      }
      radius[i] = sum;
    }
    memcpy(set->lengths + SIZE * tile, lengths, sizeof lengths);
  }
  for (int i = 0; i < SIZE; i++) set->radius[i] = total(radius[i]);
}

static inline double *entry(Set *set, int row, int column) {
  return &set->generators[column / SIZE][row][column % SIZE];
}

/* Append the first `count` rows of `columns` as generators. */
static void append(Set *set, Row *columns, int count) {
  for (int k = 0; k < count; k++) {
    int column = set->unused[--set->unused_count];
    double *first = entry(set, 0, column);
    UNROLLED for (int i = 0; i < SIZE; i++) first[i * SIZE] = columns[k][i];
    set->lengths[column] = dot(columns[k], columns[k]);
  }
  add_sizes(set->radius, columns, count);
}

/* Put the `count` shortest columns first in `candidates`, by Hoare's selection among those that are
 * not much longer than the last step's. The loops have no branch that a processor must guess. */
static void find_shortest(Set *set, int count) {
  const double *lengths = set->lengths;
  int *candidates = set->candidates, columns = SIZE * set->tiles, found = 0;
  for (double bound = 2 * set->longest_boxed + 1e-30; found < count; bound *= 4) {
    found = 0;
    UNROLLED for (int column = 0; column < columns; column++) {
      candidates[found] = column;
      found += !(lengths[column] > bound); /* NaN counts too, so that this ends */
    }
  }
  for (int first = 0, last = found - 1; first < last;) {
    int pivot = candidates[last], shorter = first;
    for (int next = first; next < last; next++) {
      int column = candidates[next];
      candidates[next] = candidates[shorter];
      candidates[shorter] = column;
      shorter += lengths[column] < lengths[pivot];
    }
    candidates[last] = candidates[shorter];
    candidates[shorter] = pivot;
    if (shorter >= count - 1) last = shorter - 1;
    if (shorter <= count - 1) first = shorter + 1;
  }
  set->longest_boxed = lengths[candidates[count - 1]];
}

/* Replace the shortest generators, unused ones among them, by their box. That keeps the hull. */
static void reduce(Set *set) {
  int dimension = set->dimension, boxed = SIZE * set->tiles - set->limit + dimension;
  find_shortest(set, boxed);
  ALIGNED Row box = {0};
  for (int done = 0; done < boxed; done += SIZE) {
    ALIGNED Tile removed = {0};
    int count = boxed - done < SIZE ? boxed - done : SIZE;
    for (int k = 0; k < count; k++) {
      double *first = entry(set, 0, set->candidates[done + k]);
      UNROLLED for (int i = 0; i < SIZE; i++) {
        removed[k][i] = first[i * SIZE];
        first[i * SIZE] = 0;
      }
    }
    add_sizes(box, removed, count);
    add_gram(set->gram, -1, removed, count);
  }
  for (int i = 0; i < dimension; i++) {
    *entry(set, i, set->candidates[i]) = box[i];
    set->gram[i][i] += box[i] * box[i];
  }
  set->unused_count = boxed - dimension;
  memcpy(set->unused, set->candidates + dimension, set->unused_count * sizeof(int));
}

void step(Set *set, int predicts, int strips) {
  ALIGNED Tile gain, turned, correction, fused;
  ALIGNED Row center;
  int dimension = set->dimension;
  memset(set->normals + strips, 0, (SIZE - strips) * sizeof(Row));
  memcpy(center, set->center, sizeof center);
  if (predicts) {
    for (int i = 0; i < SIZE; i++)
      center[i] = dot(set->transition[i], set->center) + set->drive[i] + set->noise_center[i];
    map_gram(set->gram, set->transition);
    for (int i = 0; i < SIZE; i++) add_row(set->gram[i], 1, set->noise_gram[i]);
  }

  find_gain(gain, set, strips);
  memcpy(set->center, center, sizeof center);
  for (int k = 0; k < strips; k++)
    add_row(set->center, set->centers[k] - dot(set->normals[k], center), gain[k]);
  transpose(turned, gain);
  multiply(correction, turned, set->normals, strips);
  for (int i = 0; i < SIZE; i++) {
    scale_row(correction[i], -1);
    correction[i][i] += 1;
  }
  for (int k = 0; k < strips; k++) scale_row(gain[k], set->half_widths[k]);
  map_gram(set->gram, correction);
  add_gram(set->gram, 1, gain, strips);

  if (predicts) {
    multiply(fused, correction, set->transition, dimension);
    map_generators(set, fused);
    multiply(fused, correction, set->noise, dimension);
    transpose(turned, fused);
    append(set, turned, set->noise_count);
  } else {
    map_generators(set, correction);
  }
  append(set, gain, strips);
  if (SIZE * set->tiles - set->unused_count > set->limit) reduce(set);

  double trace = 0;
  for (int i = 0; i < dimension; i++) trace += set->gram[i][i];
  set->frobenius_norm = sqrt(trace);
}
