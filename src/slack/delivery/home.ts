import { visibleFabrics } from '../access.js';
import type { Message } from '../blocks.js';
import { apologize, type Bot, inTime } from '../bot.js';
import { brokenHomeView, homeView } from '../messages/fabric-messages.js';
import type { Asker } from '../place.js';
import { refusalsOf, viewsOf } from '../standing.js';

/** Shows the asker's Home tab, with `remark` on top. When the state cannot be read, the tab says why. */
export async function publishHome(bot: Bot, asker: Asker, remark?: Message): Promise<void> {
  const fabrics = visibleFabrics(bot.settings, asker);
  const view = await inTime(bot, () => Promise.all([viewsOf(bot, fabrics), refusalsOf(bot, fabrics)])).then(
    ([views, refusals]) => homeView(views, refusals, bot.now(), remark),
    (error) => brokenHomeView(apologize(bot, error, `home-${asker.user}`)),
  );
  await bot.client.views.publish({ user_id: asker.user, view });
}
